"""Teaches numba what vectors and records are, and how to read and write them.

Every access is tagged for LLVM's type-based alias analysis: one tag for each kind of vector, and one for each field of
each record. LLVM then knows that a store to `x[i]` cannot change `factor.index`, and lifts such fields out of loops.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin, lower_cast, lower_getattr_generic, lower_setattr_generic
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global, signature
from numba.extending import models, register_model

from simplexkit.kernels.kernel import ELEMENT
from simplexkit.kernels.records import RecordClass, Wide, WideReals
from simplexkit.kernels.shortening import PRECISION_NAME
from simplexkit.kernels.target import BOUNDS_CHECK
from simplexkit.kernels.wide import wide_copy

INT = ir.IntType(64)
PRECISION = ir.FormattedConstant(INT.as_pointer(), PRECISION_NAME)  # of a wide build


class WideType(types.Type):
    """`widening.py` has its operations."""

    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, WideType | types.Number | types.Boolean) else None

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if self.unify(context, other) else None


WIDE = WideType("wide")


class VectorType(types.Type):
    def __init__(self, stored: Any) -> None:
        self.stored, self.item = stored, types.int64 if isinstance(stored, types.Integer) else stored
        super().__init__(f"vector_{stored.name}")


class RecordType(types.Type):
    def __init__(self, cls: RecordClass) -> None:
        self.cls = cls
        super().__init__(f"{cls.__module__}.{cls.__qualname__}")


def numba_type(annotation: Any) -> Any:
    if annotation in ELEMENT:
        return VectorType(getattr(types, ELEMENT[annotation].name))
    if annotation in (Wide, WideReals):
        return WIDE if annotation is Wide else VectorType(WIDE)
    if isinstance(annotation, RecordClass):
        return RecordType(annotation)
    if getattr(annotation, "__origin__", None) is tuple:
        return types.BaseTuple.from_types([numba_type(part) for part in annotation.__args__])
    return {int: types.int64, float: types.float64, bool: types.boolean, type(None): types.none}[annotation]


@register_model(VectorType)
class _VectorModel(models.StructModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        data = types.CPointer(types.int64 if kind.stored == WIDE else kind.stored)
        super().__init__(manager, kind, [("data", data), ("length", types.int64)])


@register_model(RecordType)
@register_model(WideType)
class _AddressModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, INT.as_pointer())


@lower_cast(RecordType, RecordType)
def _as_base_record(context: Any, builder: Any, source: Any, target: Any, record: Any) -> Any:
    return record


def _tagged(builder: Any, access: Any, name: str) -> Any:
    module = builder.module
    family = module.add_metadata([name, module.add_metadata(["simplexkit"]), INT(0)])
    access.set_metadata("tbaa", module.add_metadata([family, family, INT(0)]))
    return access


def _require(context: Any, builder: Any, holds: Any) -> None:
    with builder.if_then(builder.not_(holds), likely=False):
        context.call_conv.return_user_exc(builder, IndexError, (f"out of bounds in {builder.module.name}",))


# Wide numbers


def words_in_number(builder: Any) -> Any:
    words = builder.load(PRECISION)
    words.set_metadata("invariant.load", builder.module.add_metadata([]))
    return words


def operate(context: Any, builder: Any, operation: Any, *operands: Any) -> Any:
    """Call a kernel of `wide.py`, which takes each wide number as a vector of words."""
    words = words_in_number(builder)
    parts = [
        cgutils.make_anonymous_struct(builder, [operand, words]) if operand.type == PRECISION.type else operand
        for operand in operands
    ]
    return context.active_code_library.call(operation, context, builder, parts)


# Vectors


@infer_global(len)
class _LengthTyping(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        return signature(types.int64, *args) if isinstance(args[0], VectorType) else None


@infer_global(operator.getitem)
class _ReadTyping(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        vector, position = args
        if isinstance(vector, VectorType) and isinstance(position, types.Integer):
            return signature(vector.item, vector, types.int64)
        if isinstance(vector, VectorType) and position == types.slice2_type:
            return signature(vector, vector, position)
        return None


@infer_global(operator.setitem)
class _WriteTyping(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        vector, position, value = args
        if isinstance(vector, VectorType) and isinstance(position, types.Integer):
            return signature(types.none, vector, types.int64, types.unliteral(value))
        return None


@lower_builtin(len, VectorType)
def _length(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)


def offset_of(builder: Any, kind: VectorType, position: Any) -> Any:
    return builder.mul(position, words_in_number(builder)) if kind.stored == WIDE else position


def _element(context: Any, builder: Any, kind: VectorType, vector: Any, position: Any) -> Any:
    if BOUNDS_CHECK:
        _require(context, builder, builder.icmp_unsigned("<", position, builder.extract_value(vector, 1)))
    return builder.gep(builder.extract_value(vector, 0), [offset_of(builder, kind, position)], inbounds=True)


@lower_builtin(operator.getitem, VectorType, types.Integer)
def _read(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    vector = sig.args[0]
    address = _element(context, builder, vector, *args)
    if vector.stored == WIDE:
        return address
    return context.cast(builder, _tagged(builder, builder.load(address), vector.name), vector.stored, vector.item)


@lower_builtin(operator.setitem, VectorType, types.Integer, types.Any)
def _write(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    vector = sig.args[0]
    stored = context.cast(builder, args[2], sig.args[2], vector.stored)
    address = _element(context, builder, vector, args[0], args[1])
    if vector.stored == WIDE:
        operate(context, builder, wide_copy, address, stored)
    else:
        _tagged(builder, builder.store(stored, address), vector.name)
    return context.get_dummy_value()


@lower_builtin(operator.getitem, VectorType, types.SliceType)
def _slice(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    vector, span = args[0], context.make_helper(builder, sig.args[1], args[1])
    length = builder.extract_value(vector, 1)
    stop = builder.select(builder.icmp_signed("==", span.stop, INT(2**63 - 1)), length, span.stop)
    if BOUNDS_CHECK:
        _require(context, builder, builder.icmp_unsigned("<=", span.start, stop))
        _require(context, builder, builder.icmp_unsigned("<=", stop, length))
    first = builder.gep(builder.extract_value(vector, 0), [offset_of(builder, sig.args[0], span.start)])
    return builder.insert_value(builder.insert_value(vector, first, 0), builder.sub(stop, span.start), 1)


# Records


@infer_getattr
class _FieldTyping(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> Any:
        return numba_type(record.cls._fields[name].kind) if name in record.cls._fields else None


def _word(builder: Any, record: Any, word: int, kind: Any) -> Any:
    return builder.bitcast(builder.gep(record, [INT(word)], inbounds=True), kind.as_pointer())


def _stored_as(kind: Any) -> Any:
    return types.int64 if kind == types.boolean else kind


def _field_tag(owner: RecordType, name: str) -> str:
    """Names the class that declares the field, so that a record and its base class agree."""
    declaring = [cls for cls in owner.cls.__mro__ if name in getattr(cls, "_fields", ())][-1]
    return f"{declaring.__module__}.{declaring.__qualname__}.{name}"


@lower_getattr_generic(RecordType)
def _read_field(context: Any, builder: Any, owner: RecordType, record: Any, name: str) -> Any:
    word, annotation = owner.cls._fields[name]
    kind, tag = numba_type(annotation), _field_tag(owner, name)
    if kind == WIDE:
        return _word(builder, record, word, INT)
    layout = context.get_value_type(_stored_as(kind))
    if isinstance(kind, VectorType):
        parts = [builder.load(_word(builder, record, word + k, part)) for k, part in enumerate(layout.elements)]
        return cgutils.make_anonymous_struct(builder, [_tagged(builder, part, tag) for part in parts])
    stored = _tagged(builder, builder.load(_word(builder, record, word, layout)), tag)
    return context.cast(builder, stored, _stored_as(kind), kind)


@lower_setattr_generic(RecordType)
def _write_field(context: Any, builder: Any, sig: Any, args: Any, name: str) -> None:
    word, annotation = sig.args[0].cls._fields[name]
    kind = numba_type(annotation)
    value = context.cast(builder, context.cast(builder, args[1], sig.args[1], kind), kind, _stored_as(kind))
    if kind == WIDE:
        operate(context, builder, wide_copy, _word(builder, args[0], word, INT), value)
        return
    parts = [builder.extract_value(value, k) for k in range(2)] if isinstance(kind, VectorType) else [value]
    for k, part in enumerate(parts):
        store = builder.store(part, _word(builder, args[0], word + k, part.type))
        _tagged(builder, store, _field_tag(sig.args[0], name))
