"""Vectors of `LANES` numbers for kernels, which LLVM fits to whatever registers a processor has.

LLVM vectorises only an innermost loop. With these, a loop over the classes can lie inside the one
over the pixels, and keep its running maximum in a register. The operators work lane by lane, with
vectors of one type or with a number. Nothing is reordered or fused, except by `fma`.
"""

from __future__ import annotations

import operator
from typing import Any, Callable

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .kernel_source import LANES


class Vector(types.Type):
    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        item = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(item, LANES))


def _as_vector(context: Any, builder: Any, value: Any, given: types.Type, kind: Vector) -> Any:
    """A number fills all lanes."""
    if given == kind:
        return value
    empty = ir.Constant(context.get_value_type(kind), None)
    number = context.cast(builder, value, given, kind.dtype)
    first = builder.insert_element(empty, number, cgutils.int32_t(0))
    zeros = ir.Constant(ir.VectorType(cgutils.int32_t, LANES), None)
    return builder.shuffle_vector(first, empty, zeros)


def _common(*given: types.Type) -> Any:
    """The one type of the vectors among these, or None."""
    kinds = {each for each in given if isinstance(each, Vector)}
    return kinds.pop() if len(kinds) == 1 else None


def _vectors(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    common = _common(*kinds)
    return [_as_vector(context, builder, *pair, common) for pair in zip(values, kinds)]


def _define(function: Callable[..., Any], of_floats: str, of_integers: str) -> None:
    """Give vectors an operator: by the names of LLVM's instructions, or by a comparison's sign."""
    compares = not of_integers.isidentifier()

    @type_callable(function)
    def typing(_: Any) -> Any:
        def result(left: types.Type, right: types.Type) -> Vector | None:
            kind = _common(left, right)
            return Vector(types.boolean) if kind and compares else kind

        return result

    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        dtype = _common(*signature.args).dtype
        left, right = _vectors(context, builder, signature.args, arguments)
        if isinstance(dtype, types.Float):
            if compares:
                return builder.fcmp_ordered(of_floats, left, right, flags=_STRICT)
            return getattr(builder, of_floats)(left, right, flags=_STRICT)
        if compares:
            compare = builder.icmp_signed if dtype.signed else builder.icmp_unsigned
            return compare(of_integers, left, right)
        return getattr(builder, of_integers)(left, right)

    for pair in (Vector, Vector), (Vector, types.Number), (types.Number, Vector):
        lower_builtin(function, *pair)(lowering)


_STRICT = ("nsz",)
"""numba gives all of a kernel's freedoms to an instruction that has no flag."""
for _function, _float, _integer in (
    (operator.add, "fadd", "add"),
    (operator.iadd, "fadd", "add"),
    (operator.sub, "fsub", "sub"),
    (operator.mul, "fmul", "mul"),
    (operator.truediv, "fdiv", "sdiv"),
    (operator.or_, "", "or_"),
    (operator.eq, "==", "=="),
    (operator.ne, "!=", "!="),
    (operator.gt, ">", ">"),
):
    _define(_function, _float, _integer)


def _item(array: types.Array) -> Vector:
    if array.ndim != 1 or array.layout != "C":
        raise TypingError("Vectors are loaded from and stored in contiguous rows.")
    return Vector(types.uint8 if array.dtype == types.boolean else array.dtype)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any]:
    """Of a row and an index: the pointer to a vector there, and how many items are left."""
    row = context.make_array(signature.args[0])(context, builder, arguments[0])
    at = context.cast(builder, arguments[1], signature.args[1], types.intp)
    vector = context.get_value_type(_item(signature.args[0]))
    left = builder.sub(builder.extract_value(row.shape, 0), at)
    return builder.bitcast(builder.gep(row.data, [at]), vector.as_pointer()), left


def _copy(builder: Any, target: Any, source: Any, count: Any, kind: Vector) -> None:
    with builder.if_then(builder.icmp_signed(">", count, count.type(0))):
        cgutils.raw_memcpy(builder, target, source, count, kind.dtype.bitwidth // 8)


@intrinsic
def get(_: Any, row: types.Array, at: types.Integer) -> Any:
    """`row` (n,) from `at` on, where it has room for a whole vector. Booleans become uint8."""

    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments)[0], align=1)

    return _item(row)(row, at), lowering


@intrinsic
def put(_: Any, row: types.Array, at: types.Integer, values: Vector) -> Any:
    """Write to `row` (n,) from `at` on, where it has room for a whole vector."""

    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments)[0], align=1)
        return context.get_dummy_value()

    return (types.none(row, at, values), lowering) if values == _item(row) and row.mutable else None


@intrinsic
def load(_: Any, row: types.Array, at: types.Integer) -> Any:
    """As `get`, with zeros past the end of the row."""
    kind = _item(row)

    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, left = _pointer(context, builder, signature, arguments)
        vector = context.get_value_type(kind)
        result, padded = (cgutils.alloca_once(builder, vector) for _ in range(2))
        with builder.if_else(builder.icmp_signed(">=", left, left.type(LANES)), True) as (
            whole,
            part,
        ):
            with whole:
                builder.store(builder.load(pointer, align=1), result)
            with part:
                builder.store(vector(None), padded)
                _copy(builder, padded, pointer, left, kind)
                builder.store(builder.load(padded), result)
        return builder.load(result)

    return kind(row, at), lowering


@intrinsic
def store(_: Any, row: types.Array, at: types.Integer, values: Vector) -> Any:
    """As `put`, as far as the row goes."""

    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, left = _pointer(context, builder, signature, arguments)
        with builder.if_else(builder.icmp_signed(">=", left, left.type(LANES)), True) as (
            whole,
            part,
        ):
            with whole:
                builder.store(arguments[2], pointer, align=1)
            with part:
                _copy(
                    builder, pointer, cgutils.alloca_once_value(builder, arguments[2]), left, values
                )
        return context.get_dummy_value()

    return (types.none(row, at, values), lowering) if values == _item(row) and row.mutable else None


@intrinsic
def full(_: Any, number: types.Number) -> Any:
    kind = Vector(types.unliteral(number))

    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as_vector(context, builder, arguments[0], number, kind)

    return kind(number), lowering


@intrinsic
def where(_: Any, mask: Vector, yes: types.Type, no: types.Type) -> Any:
    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(arguments[0], *_vectors(context, builder, (yes, no), arguments[1:]))

    return _common(yes, no)(mask, yes, no), lowering


@intrinsic
def fma(_: Any, a: types.Type, b: types.Type, c: types.Type) -> Any:
    """a × b + c, rounded once where the processor can."""
    kind = _common(a, b, c)

    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        name = f"llvm.fmuladd.v{LANES}f{kind.dtype.bitwidth}"
        return _call(builder, name, _vectors(context, builder, signature.args, arguments))

    return kind(a, b, c), lowering


@intrinsic
def sqrt(_: Any, values: Vector) -> Any:
    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, f"llvm.sqrt.v{LANES}f{values.dtype.bitwidth}", list(arguments))

    return values(values), lowering


def _call(builder: Any, name: str, values: list[Any]) -> Any:
    """An intrinsic of LLVM whose result has the type of its first argument."""
    prototype = ir.FunctionType(values[0].type, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, prototype, name), values)


@intrinsic
def first(_: Any, mask: Vector) -> Any:
    """The index of the first lane that is true, or `LANES`."""

    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        packed = builder.bitcast(arguments[0], ir.IntType(LANES))
        return builder.zext(builder.cttz(packed, cgutils.false_bit), cgutils.intp_t)

    return types.intp(mask), lowering


@intrinsic
def count(_: Any, mask: Vector) -> Any:
    """How many lanes are true."""

    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        packed = builder.bitcast(arguments[0], ir.IntType(LANES))
        return builder.zext(builder.ctpop(packed), cgutils.intp_t)

    return types.intp(mask), lowering


@intrinsic
def cast(_: Any, value: Vector, to: types.NumberClass) -> Any:
    """Converted as in C. No float becomes an integer."""
    target = to.dtype

    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if value.dtype == target:
            return arguments[0]
        source, kind = value.dtype, context.get_value_type(signature.return_type)
        signed, wider = (
            getattr(source, "signed", False),
            target.bitwidth > getattr(source, "bitwidth", 1),
        )
        if isinstance(source, types.Float):
            convert = builder.fpext if wider else builder.fptrunc
        elif isinstance(target, types.Float):
            convert = builder.sitofp if signed else builder.uitofp
        else:
            convert = (builder.sext if signed else builder.zext) if wider else builder.trunc
        return convert(arguments[0], kind)

    return Vector(target)(value, to), lowering


@intrinsic
def reinterpret(_: Any, value: types.Number, to: types.NumberClass) -> Any:
    """The bits of a single number, as another type of the same size."""

    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))

    return (to.dtype(value, to), lowering) if isinstance(value, types.Number) else None
