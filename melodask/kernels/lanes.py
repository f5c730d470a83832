"""Sixteen float32 lanes as a Numba value. LLVM lowers them to AVX-512, AVX2 or NEON.

Loads and stores take an index into the array's flat memory, and are checked only under
NUMBA_BOUNDSCHECK=1: pad the arrays.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 16
Lanes: TypeAlias = Any  # exists only inside compiled code

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_FLOATS, _INTS = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(_INT32, WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _address(context: Any, builder: Any, kind: Any, value: Any, index: Any, count: int) -> Any:
    array = context.make_array(kind)(context, builder, value)
    if config.BOUNDSCHECK:
        for end in (index, builder.add(index, _INT64(count - 1))):
            cgutils.do_boundscheck(context, builder, end, array.nitems)
    return builder.gep(array.data, [index])


def _vector(context: Any, builder: Any, kind: Any, value: Any, index: Any) -> Any:
    if kind.dtype != types.float32 or kind.layout != "C":
        raise TypeError("lanes need a contiguous float32 array")
    first = _address(context, builder, kind, value, index, WIDTH)
    return builder.bitcast(first, _FLOATS.as_pointer())


def _shuffle(builder: Any, x: Any, y: Any, order: Iterable[int]) -> Any:
    return builder.shuffle_vector(x, y, ir.Constant(_INTS, list(order)))


def _repeat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_FLOATS, None), value, _INT32(0))
    return _shuffle(builder, first, first, [0] * WIDTH)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_vector(context, builder, array, *args), align=4)

    return _lanes(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _vector(context, builder, array, args[0], args[1]), align=4)

    return types.void(array, types.intp, _lanes), emit


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """The same number in every lane."""
    return _lanes(types.float32), lambda context, builder, signature, args: _repeat(builder, *args)


@intrinsic
def spread(_: Any, array: Any, index: Any) -> Any:
    """`splat(array[index])`, without Numba's test for a negative index."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        element = _address(context, builder, array, args[0], args[1], 1)
        return _repeat(builder, builder.load(element))

    return _lanes(array, types.intp), emit


def _binary(build: Callable[..., Any]) -> Any:
    @intrinsic
    def operation(_: Any, x: Any, y: Any) -> Any:
        return _lanes(_lanes, _lanes), lambda context, builder, _, args: build(builder, *args)

    return operation


def _operator(python_operator: Any, build: Callable[..., Any]) -> None:
    operation = _binary(build)

    @overload(python_operator, jit_options={"forceinline": True})
    def _(x: Any, y: Any) -> Any:
        def apply(x: Any, y: Any) -> Any:
            return operation(x, y)

        return apply if x == y == _lanes else None


def _call(builder: Any, name: str, *args: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(args))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
    return builder.call(function, args)


def _integer_minimum(builder: Any, x: Any, y: Any) -> Any:
    p, q = builder.bitcast(x, _INTS), builder.bitcast(y, _INTS)
    return builder.bitcast(builder.select(builder.icmp_signed("<", p, q), p, q), _FLOATS)


_operator(operator.add, lambda builder, x, y: builder.fadd(x, y))
_operator(operator.sub, lambda builder, x, y: builder.fsub(x, y))
_operator(operator.mul, lambda builder, x, y: builder.fmul(x, y))
minimum = _binary(lambda builder, x, y: builder.select(builder.fcmp_ordered("<", x, y), x, y))
maximum = _binary(lambda builder, x, y: builder.select(builder.fcmp_ordered(">", x, y), x, y))
cheaper = _binary(_integer_minimum)  # a faster minimum: floats >= 0 order as their bits do
power = _binary(lambda builder, x, y: _call(builder, "pow", x, y))
plus_square = _binary(lambda builder, total, x: _call(builder, "fmuladd", x, x, total))


@intrinsic
def root(_: Any, x: Any) -> Any:
    return _lanes(_lanes), lambda context, builder, signature, args: _call(builder, "sqrt", *args)


@intrinsic
def where_above(_: Any, x: Any, threshold: Any, above: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", args[0], args[1]), args[2], args[3])

    return _lanes(_lanes, _lanes, _lanes, _lanes), emit


@intrinsic
def at_most(_: Any, x: Any, y: Any) -> Any:
    """A mask with bit i set where x[i] <= y[i]."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<=", *args), ir.IntType(WIDTH))
        return builder.zext(bits, _INT64)

    return types.intp(_lanes, _lanes), emit


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(1))

    return types.intp(types.intp), emit


@intrinsic
def transpose(_: Any, source: Any, starts: Any, shift: Any, target: Any) -> Any:
    """target[16 * (shift + i) + lane] = source[starts[lane] + shift + i], for i below 16."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        rows = []
        for lane in range(WIDTH):
            start = builder.load(_address(context, builder, starts, args[1], _INT64(lane), 1))
            index = builder.add(start, args[2])
            rows.append(builder.load(_vector(context, builder, source, args[0], index), align=4))
        low = [i // 2 + WIDTH * (i % 2) for i in range(WIDTH)]
        halves = low, [i + WIDTH // 2 for i in low]
        for _round in range(4):
            rows = [
                _shuffle(builder, rows[i // 2], rows[i // 2 + WIDTH // 2], halves[i % 2])
                for i in range(WIDTH)
            ]
        for i, row in enumerate(rows):
            index = builder.mul(builder.add(args[2], _INT64(i)), _INT64(WIDTH))
            builder.store(row, _vector(context, builder, target, args[3], index), align=4)

    return types.void(source, starts, types.intp, target), emit
