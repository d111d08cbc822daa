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


def _for_each_width(emit: Callable[..., Any]) -> Callable[..., Any]:
    """`emit(builder, kind, *operands)` gives the mantissa to store in the result, and an integer to return."""

    def dispatch(builder: Any, _: Any, result: Any, *operands: Any) -> Any:
        blocks, end = [builder.append_basic_block() for _ in WIDTHS], builder.append_basic_block()
        choice = builder.switch(builder.extract_value(result, 1), blocks[0])
        returned = ir.IRBuilder(end).phi(_INT)
        for bits, block in zip(WIDTHS, blocks, strict=True):
            choice.add_case(bits // LIMB + 1, block)
            builder.position_at_end(block)
            mantissa, number = emit(builder, ir.IntType(bits), *operands)
            builder.store(mantissa, _address(builder, mantissa.type, result), align=8)
            returned.add_incoming(number, builder.block)
            builder.branch(end)
        builder.position_at_end(end)
        return returned

    return dispatch


def _address(builder: Any, kind: Any, number: Any) -> Any:
    return builder.bitcast(builder.extract_value(number, 0), kind.as_pointer())


def _load(builder: Any, kind: Any, number: Any) -> Any:
    return builder.load(_address(builder, kind, number), align=8)


def _copy(builder: Any, kind: Any, a: Any) -> tuple[Any, Any]:
    return _load(builder, kind, a), _INT(0)


def _sum(builder: Any, kind: Any, a: Any, b: Any, shift: Any, subtract: Any) -> tuple[Any, Any]:
    x, y = _load(builder, kind, a), builder.lshr(_load(builder, kind, b), builder.zext(shift, kind))
    total = builder.add(builder.add(x, builder.xor(y, builder.sext(subtract, kind))), builder.zext(subtract, kind))
    zeros = builder.ctlz(total, _FALSE)
    normalised = builder.lshr(builder.shl(total, builder.and_(zeros, kind(kind.width - 1))), kind(1))
    return normalised, builder.trunc(zeros, _INT)


def _product(builder: Any, kind: Any, a: Any, b: Any) -> tuple[Any, Any]:
    """Long multiplication by one word of b at a time, which keeps only the leading words of the sum."""
    longer, before, loop = ir.IntType(kind.width + LIMB), builder.block, builder.append_basic_block()
    x, limbs = builder.zext(_load(builder, kind, a), longer), builder.extract_value(b, 0)
    builder.branch(loop)
    builder.position_at_end(loop)
    k, carried = builder.phi(_INT), builder.phi(longer)
    total = builder.add(carried, builder.mul(x, builder.zext(builder.load(builder.gep(limbs, [k])), longer)))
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


@primitive(_for_each_width(_copy))
def copy_mantissa(result: Words, a: Words) -> int:
    """Returns 0."""


@primitive(_for_each_width(_sum))
def add_mantissas(result: Words, a: Words, b: Words, shift: int, subtract: bool) -> int:
    """a ± b / 2^shift, normalised. That must not be negative, and the shift must be less than the width.

    Returns the leading zeros that it had before: 0 after a carry, and the width if it is zero.
    """


@primitive(_for_each_width(_product))
def multiply_mantissas(result: Words, a: Words, b: Words) -> int:
    """a b, normalised. Returns the carry into the exponent, 0 or 1."""
