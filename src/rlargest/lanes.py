"""Eight floats that compiled code works on at once, with the usual arithmetic. A plain number stands for eight alike.

LLVM maps them to whatever vector registers the processor has. Left to itself, it vectorised only part of the
likelihood, and kept the running sums in memory. The functions here tell numba which instructions to emit, so each
takes types, and compiled code calls it without the first argument.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
FLOATS, BITS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(64), WIDTH)
ROOT_HALF_BITS = 0x3FE6A09E667F3BCD

Lanes = Any  # For annotations. The type exists in compiled code alone.
primitive: Callable[[Callable[..., Any]], Any] = intrinsic


class LanesType(types.Type):
    """What numba knows the eight floats as."""


LANES = LanesType("lanes")
register_model(LanesType)(lambda manager, own: models.PrimitiveModel(manager, own, FLOATS))


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), WIDTH)(order))


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    def widened(value: Any, kind: Any) -> Any:
        number = context.cast(builder, value, kind, types.float64)
        return _shuffle(builder, builder.insert_element(FLOATS(None), number, ir.IntType(32)(0)), [0] * WIDTH)

    return [
        value if kind == LANES else widened(value, kind) for value, kind in zip(values, signature.args, strict=True)
    ]


def _arithmetic(instruction: str, *operators: Any) -> None:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*_operands(context, builder, signature, values))

    for operation in operators:
        type_callable(operation)(lambda _: lambda a, b: LANES if LANES in (a, b) else None)
        for kinds in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
            lower_builtin(operation, *kinds)(emit)


_arithmetic("fadd", operator.add, operator.iadd)
_arithmetic("fsub", operator.sub, operator.isub)
_arithmetic("fmul", operator.mul, operator.imul)
_arithmetic("fdiv", operator.truediv)
type_callable(operator.neg)(lambda _: lambda a: LANES if a == LANES else None)
lower_builtin(operator.neg, LanesType)(lambda context, builder, signature, values: builder.fneg(values[0]))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    place = [context.cast(builder, values[j], signature.args[j], types.intp) for j in (1, 2)]
    first = cgutils.get_item_pointer(
        context, builder, kind, context.make_array(kind)(context, builder, values[0]), place
    )
    return builder.bitcast(first, FLOATS.as_pointer())


def _is_table(kind: Any) -> bool:
    return (kind.dtype, kind.ndim, kind.layout) == (types.float64, 2, "C")


@primitive
def load(_: Any, table: Any, row: Any, column: Any) -> Any:
    """`table[row, column : column + WIDTH]`, which must exist."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8, typ=FLOATS)

    return (LANES(table, types.intp, types.intp), emit) if _is_table(table) else None


@primitive
def store(_: Any, table: Any, row: Any, column: Any, lanes: Any) -> Any:
    """Write where `load` reads."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[3], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return (types.none(table, types.intp, types.intp, LANES), emit) if _is_table(table) else None


@primitive
def alike(_: Any, number: Any) -> Any:
    """The number in every lane."""
    return LANES(types.float64), lambda *call: _operands(*call)[0]


@primitive
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums, half = values[0], WIDTH
        while half := half // 2:
            sums = builder.fadd(sums, _shuffle(builder, sums, [lane ^ half for lane in range(WIDTH)]))
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float64(LANES), emit


@primitive
def all_below(_: Any, a: Any, b: Any) -> Any:
    """Whether a < b in every lane. NaN is below nothing."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        below, mask = builder.fcmp_ordered("<", *_operands(context, builder, signature, values)), ir.IntType(WIDTH)
        return builder.icmp_unsigned("==", builder.bitcast(below, mask), mask(-1))

    return types.boolean(a, b), emit


@primitive
def where_below(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a < b, and `otherwise` in the rest."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _operands(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered("<", *operands[:2]), *operands[2:])

    return LANES(a, b, then, otherwise), emit


@primitive
def power_of_two(_: Any, lanes: Any) -> Any:
    """2^n, for floats whose low bits hold the integer n."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        exponent = builder.add(builder.bitcast(values[0], BITS), BITS([1023] * WIDTH))
        return builder.bitcast(builder.shl(exponent, BITS([52] * WIDTH)), FLOATS)

    return LANES(LANES), emit


@primitive
def split(_: Any, lanes: Any) -> Any:
    """n and m, where a positive x = 2^n m and m lies within √½..√2."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits, shift = builder.bitcast(values[0], BITS), BITS([52] * WIDTH)
        n = builder.ashr(builder.sub(bits, BITS([ROOT_HALF_BITS] * WIDTH)), shift)
        m = builder.bitcast(builder.sub(bits, builder.shl(n, shift)), FLOATS)
        n = builder.sitofp(builder.trunc(n, ir.VectorType(ir.IntType(32), WIDTH)), FLOATS)
        return context.make_tuple(builder, signature.return_type, [n, m])

    return types.UniTuple(LANES, 2)(LANES), emit
