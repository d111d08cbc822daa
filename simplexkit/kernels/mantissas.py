"""The mantissas of wide numbers (`wide.py`), as LLVM's integers of so many bits.

A mantissa of N bits is *normalised* if its highest set bit is bit N - 2. The spare bit takes the carry of a sum, or
the sign of a difference. Results are cut off, not rounded.

Each primitive holds its instructions once for each width, and takes those that fit the length of `result`. LLVM turns
them into operations on 64-bit words, with no call of any library. A result may share its memory with an operand.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from simplexkit.kernels.kernel import Words
from simplexkit.kernels.primitives import primitive

WIDTHS = (128, 256, 512, 1024, 2048)  # bits. The last has over 600 digits, as many as doubles have decades
LIMB = 64  # bits in a word
_INT, _FALSE = ir.IntType(LIMB), ir.Constant(ir.IntType(1), 0)


def _function(module: Any, emit: Callable[..., Any], bits: int, arguments: Any) -> Any:
    """`emit(builder, kind, *operands)` gives the mantissa to store in the result, and an integer to return."""
    kind = ir.FunctionType(_INT, [argument.type for argument in arguments])
    function = ir.Function(module, kind, f"{emit.__name__}.{bits}")
    if bits > WIDTHS[0]:  # or the narrowest, which does most of the work, would pay for saving their registers
        function.attributes.add("noinline")
    builder, (result, *operands) = ir.IRBuilder(function.append_basic_block()), function.args
    mantissa, number = emit(builder, ir.IntType(bits), *operands)
    builder.store(mantissa, builder.bitcast(result, mantissa.type.as_pointer()), align=8)
    builder.ret(number)
    return function


def _for_each_width(emit: Callable[..., Any]) -> Callable[..., Any]:
    def dispatch(builder: Any, _: Any, result: Any, a: Any, b: Any, *others: Any) -> Any:
        arguments = [*(builder.extract_value(number, 0) for number in (result, a, b)), *others]
        words, end = builder.extract_value(result, 1), builder.append_basic_block()
        returned = ir.IRBuilder(end).phi(_INT)
        for bits in WIDTHS:
            with builder.if_then(builder.icmp_signed("==", words, _INT(bits // LIMB + 1)), likely=True):
                number = builder.call(_function(builder.module, emit, bits, arguments), arguments)
                returned.add_incoming(number, builder.block)
                builder.branch(end)
        builder.unreachable()
        builder.position_at_end(end)
        return returned

    return dispatch


def _load(builder: Any, kind: Any, address: Any) -> Any:
    return builder.load(builder.bitcast(address, kind.as_pointer()), align=8)


def _sum(builder: Any, kind: Any, a: Any, b: Any, shift: Any, subtract: Any) -> tuple[Any, Any]:
    x, y = _load(builder, kind, a), builder.lshr(_load(builder, kind, b), builder.zext(shift, kind))
    total = builder.add(builder.add(x, builder.xor(y, builder.sext(subtract, kind))), builder.zext(subtract, kind))
    zeros = builder.ctlz(total, _FALSE)
    normalised = builder.lshr(builder.shl(total, builder.and_(zeros, kind(kind.width - 1))), kind(1))
    return normalised, builder.trunc(zeros, _INT)


def _product(builder: Any, kind: Any, a: Any, b: Any) -> tuple[Any, Any]:
    """Long multiplication by one word of b at a time, which keeps only the leading words of the sum."""
    longer, before, loop = ir.IntType(kind.width + LIMB), builder.block, builder.append_basic_block()
    x = builder.zext(_load(builder, kind, a), longer)
    builder.branch(loop)
    builder.position_at_end(loop)
    k, carried = builder.phi(_INT), builder.phi(longer)
    total = builder.add(carried, builder.mul(x, builder.zext(builder.load(builder.gep(b, [k])), longer)))
    following = builder.add(k, _INT(1))
    for phi, later in ((k, following), (carried, builder.lshr(total, longer(LIMB)))):
        phi.add_incoming(phi.type(0), before)
        phi.add_incoming(later, loop)
    after = builder.append_basic_block()
    builder.cbranch(builder.icmp_signed("<", following, _INT(kind.width // LIMB)), loop, after)
    builder.position_at_end(after)
    doubled = builder.trunc(builder.lshr(total, longer(LIMB - 2)), kind)
    carry = builder.icmp_signed("<", doubled, kind(0))
    return builder.select(carry, builder.lshr(doubled, kind(1)), doubled), builder.zext(carry, _INT)


@primitive(_for_each_width(_sum))
def add_mantissas(result: Words, a: Words, b: Words, shift: int, subtract: bool) -> int:
    """a ± b / 2^shift, normalised. That must not be negative, and the shift must be less than the width.

    Returns the leading zeros that it had before: 0 after a carry, and the width if it is zero.
    """


@primitive(_for_each_width(_product))
def multiply_mantissas(result: Words, a: Words, b: Words) -> int:
    """a b, normalised. Returns the carry into the exponent, 0 or 1."""
