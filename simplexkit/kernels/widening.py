"""Teaches numba the wide numbers of a wide build (`twins.py`).

In compiled code a wide number is the address of its words, and each operation is a call of a kernel of `wide.py`, which
writes to a slot of its own. Literals, and what is computed from them and from integers alone, stay doubles until they
meet a wide number. Every function gets the address of `precision` as one more argument, as in a short build.

An address is a value only while nobody writes there. So a variable that is given a number from elsewhere (a vector,
a field, a call or another variable) copies it to a slot, unless the variable is dead before anything is written.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, lowering, typed_passes, types
from numba.core import ir as numba_ir
from numba.core.compiler_machinery import register_pass
from numba.core.imputils import lower_builtin, lower_cast, lower_constant
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import typeof_impl

from simplexkit.kernels import wide
from simplexkit.kernels.access import INT, PRECISION, WIDE, operate, words_in_number
from simplexkit.kernels.kernel import Kernel
from simplexkit.kernels.mantissas import WIDTHS
from simplexkit.kernels.shortening import with_precision
from simplexkit.kernels.twins import Threshold, slot_start

ARITHMETIC: dict[tuple[Any, ...], tuple[Any, ...]] = {  # the kernel, and any last argument that it takes
    (operator.add, operator.iadd): (wide.wide_sum, INT(1)),
    (operator.sub, operator.isub): (wide.wide_sum, INT(-1)),
    (operator.mul, operator.imul): (wide.wide_product,),
    (operator.truediv, operator.itruediv): (wide.wide_quotient,),
    (operator.neg,): (wide.wide_negative,),
    (abs,): (wide.wide_magnitude,),
}
ORDERINGS = {operator.lt: "<", operator.le: "<=", operator.gt: ">", operator.ge: ">=", operator.eq: "=="}
_ZERO = ir.DoubleType()(0.0)


def widened(text: str, kernel: Kernel) -> str:
    """The module that takes the place of one kernel's module.

    The operations are not inlined: a copy at each of a thousand places would take far longer to compile.
    """
    text, function = with_precision(text), kernel.function
    is_operation = function.__module__ == wide.__name__ and not function.__name__.startswith("_")
    return text.replace(")\n{\n", ") noinline\n{\n", 1) if is_operation else text


def _slot(builder: Any, slot: int) -> Any:
    return builder.gep(PRECISION, [INT(slot_start(slot))], inbounds=True)


def _new_slot(context: Any, builder: Any) -> Any:
    return _slot(builder, context.active_code_library.kernel.widening.new_slot())


def _computed(context: Any, builder: Any, operation: Any, *operands: Any) -> Any:
    spare = [_new_slot(context, builder)] if operation is wide.wide_quotient else []
    operate(context, builder, operation, result := _new_slot(context, builder), *operands, *spare)
    return result


def compare_wide(context: Any, builder: Any, relation: str, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered(relation, operate(context, builder, wide.wide_order, a, b), _ZERO)


# Conversions


def _literal(builder: Any, value: float) -> Any:
    """It is stored in the greatest width, whose last words serve for the others."""
    words = wide.to_wide([value], WIDTHS[-1])[0].tolist()
    stored = cgutils.global_constant(builder, "literal", ir.ArrayType(INT, len(words))(words))
    return builder.gep(stored, [INT(0), builder.sub(INT(len(words)), words_in_number(builder))])


@lower_cast(types.Number, WIDE)
@lower_cast(types.Boolean, WIDE)
def _to_wide(context: Any, builder: Any, source: Any, _: Any, value: Any) -> Any:
    if isinstance(value, ir.Constant):
        return _literal(builder, float(value.constant))
    return _computed(context, builder, wide.wide_of_double, context.cast(builder, value, source, types.float64))


@lower_cast(WIDE, types.Number)
def _from_wide(context: Any, builder: Any, _: Any, target: Any, value: Any) -> Any:
    return context.cast(builder, operate(context, builder, wide.double_of_wide, value), types.float64, target)


typeof_impl.register(Threshold)(lambda *_: WIDE)
lower_constant(WIDE)(lambda context, builder, _, threshold: _slot(builder, threshold.slot))


# Operations


def _define(function: Any, result: Any, emit: Callable[..., Any]) -> None:
    """Give a function its meaning for numbers of which one at least is wide: `emit(context, builder, *operands)`."""

    def generic(_: Any, args: Any, kws: Any) -> Any:
        is_wide = WIDE in args and all(WIDE.unify(None, kind) for kind in args)
        return signature(result, *[WIDE] * len(args)) if is_wide else None

    infer_global(function)(type("WideTyping", (AbstractTemplate,), {"generic": generic}))
    for operands in ((WIDE,), (WIDE, WIDE)):
        lower_builtin(function, *operands)(lambda context, builder, _, args: emit(context, builder, *args))


def _arithmetic(operation: Any, *last: Any) -> Callable[..., Any]:
    return lambda context, builder, *operands: _computed(context, builder, operation, *operands, *last)


def _ordering(relation: str) -> Callable[..., Any]:
    return lambda context, builder, a, b: compare_wide(context, builder, relation, a, b)


def _differs(context: Any, builder: Any, a: Any, b: Any) -> Any:
    return builder.not_(compare_wide(context, builder, "==", a, b))


def _copysign(context: Any, builder: Any, a: Any, b: Any) -> Any:
    size = _computed(context, builder, wide.wide_magnitude, a)
    is_negative = compare_wide(context, builder, "<", b, _literal(builder, 0.0))
    return builder.select(is_negative, _computed(context, builder, wide.wide_negative, size), size)


for _functions, _operation in ARITHMETIC.items():
    for _function in _functions:
        _define(_function, WIDE, _arithmetic(*_operation))
for _function, _relation in ORDERINGS.items():
    _define(_function, types.boolean, _ordering(_relation))
_define(operator.ne, types.boolean, _differs)
_define(math.isnan, types.boolean, lambda context, builder, a: _differs(context, builder, a, a))
_define(math.copysign, WIDE, _copysign)
_define(int, types.int64, lambda context, builder, a: context.cast(builder, a, WIDE, types.int64))


# Variables


class _Lower(lowering.Lower):
    def lower_block(self, block: Any) -> None:
        self._statements = block.body
        super().lower_block(block)

    def lower_assign(self, kind: Any, statement: Any) -> Any:
        value = super().lower_assign(kind, statement)
        return self._copied(kind, value) if self._must_copy(kind, statement) else value

    def _must_copy(self, kind: Any, statement: Any) -> bool:
        if kind != WIDE or isinstance(statement.value, numba_ir.Arg | numba_ir.Global | numba_ir.Const):
            return isinstance(kind, types.BaseTuple)
        if getattr(statement.value, "op", "") in ("binop", "inplace_binop", "unary"):
            return False
        place = next(k for k, other in enumerate(self._statements) if other is statement)
        for later in self._statements[place + 1 :]:
            if isinstance(later, numba_ir.Del) and later.value == statement.target.name:
                return False
            if self._may_write(later):
                return True
        return not isinstance(self._statements[-1], numba_ir.Return)

    def _may_write(self, statement: Any) -> bool:
        if not isinstance(statement, numba_ir.Assign):
            return not isinstance(statement, numba_ir.Del | numba_ir.Return)
        if getattr(statement.value, "op", "") == "call":
            return isinstance(getattr(self.typeof(statement.value.func.name), "typing_key", None), Kernel)
        return isinstance(statement.value, numba_ir.Var)

    def _copied(self, kind: Any, value: Any) -> Any:
        if kind == WIDE:
            return _computed(self.context, self.builder, wide.wide_copy, value)
        for k, part in enumerate(kind if isinstance(kind, types.BaseTuple) else ()):
            value = self.builder.insert_value(value, self._copied(part, self.builder.extract_value(value, k)), k)
        return value


@register_pass(mutates_CFG=True, analysis_only=False)
class WideLowering(typed_passes.NativeLowering):
    _name, lowering_class = "simplexkit_wide_lowering", _Lower
