"""This module gives Numba vectors of 512 bits, which LLVM lowers to AVX-512, AVX2 or NEON.

A *lane* is one element of such a vector, and an operation works on all the lanes at once.

A float32 array gives 16 lanes, and an int16 array gives 32, with the same operations:

| operation | float32 | int16 |
| --- | --- | --- |
| x - y, `signed_sum`, `minimum`, `maximum` (on pitch) | as usual | signed; saturates |
| x + y, `min_cost`, `at_most` (on costs) | as usual | unsigned; saturates |
| `wrapped_gap(x, y)` | x - y | x - y; wraps, which is quicker |
| `plus_square(cost, x)` | cost + x² | cost + floor(x² / 65536) |
| `plus_products(sums, x, y)` | | 16 exact sums of x * y, in 32 bits; wraps |

So int16 lanes only ever make a cost smaller. Loads and stores take an index into the array's flat
memory, and are checked only under NUMBA_BOUNDSCHECK=1: pad the arrays.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 16
SHORT_WIDTH = 32
QUARTERS = 4
Lanes: TypeAlias = Any  # exists only inside compiled code

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_FLOATS, _INTS = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(_INT32, WIDTH)
_SHORTS = ir.VectorType(ir.IntType(16), SHORT_WIDTH)


class _LanesType(types.Type):
    @property
    def vector(self) -> Any:
        return {"FloatLanes": _FLOATS, "ShortLanes": _SHORTS, "SumLanes": _INTS}[self.name]

    @property
    def is_short(self) -> bool:
        return bool(self.name == "ShortLanes")


_floats, _shorts, _sums = map(_LanesType, ("FloatLanes", "ShortLanes", "SumLanes"))


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.vector)


def _lanes_of(array: Any) -> Any:
    if array.dtype not in (types.float32, types.int16) or array.layout != "C":
        raise TypeError("lanes need a contiguous float32 or int16 array")
    return _shorts if array.dtype == types.int16 else _floats


def _address(context: Any, builder: Any, kind: Any, value: Any, index: Any, count: int) -> Any:
    array = context.make_array(kind)(context, builder, value)
    if config.BOUNDSCHECK:
        for end in (index, builder.add(index, _INT64(count - 1))):
            cgutils.do_boundscheck(context, builder, end, array.nitems)
    return builder.gep(array.data, [index])


def _vector(context: Any, builder: Any, kind: Any, value: Any, index: Any) -> Any:
    vector = _lanes_of(kind).vector
    first = _address(context, builder, kind, value, index, vector.count)
    return builder.bitcast(first, vector.as_pointer())


def _shuffle(builder: Any, x: Any, y: Any, order: Iterable[int]) -> Any:
    picks = list(order)
    return builder.shuffle_vector(x, y, ir.Constant(ir.VectorType(_INT32, len(picks)), picks))


def _repeat(builder: Any, value: Any, vector: Any) -> Any:
    first = builder.insert_element(ir.Constant(vector, None), value, _INT32(0))
    return _shuffle(builder, first, first, [0] * vector.count)


def _constant(vector: Any, value: float) -> Any:
    return ir.Constant(vector, [value] * vector.count)


def _call(builder: Any, name: str, *args: Any) -> Any:
    vector = args[0].type
    suffix = "v32i16" if vector == _SHORTS else "v16f32"
    kind = ir.FunctionType(vector, [vector] * len(args))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}")
    return builder.call(function, args)


@intrinsic
def width_of(_: Any, array: Any) -> Any:
    """This function returns the array's number of lanes, as a constant that the compiler sees."""
    return types.intp(array), lambda *_: _INT64(_lanes_of(array).vector.count)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """This function returns the vector that starts at this index of the array's flat memory."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_vector(context, builder, array, *args), align=2)

    return _lanes_of(array)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """This function writes a vector from this index of the array's flat memory on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _vector(context, builder, array, args[0], args[1]), align=2)

    return types.void(array, types.intp, _lanes_of(array)), emit


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """This function puts a number in every lane: 32 of a uint16, or else 16 as float32."""
    lanes, scalar = (_shorts, value) if value == types.uint16 else (_floats, types.float32)
    return lanes(scalar), lambda context, builder, _, args: _repeat(builder, args[0], lanes.vector)


@intrinsic
def splat_element(_: Any, array: Any, index: Any) -> Any:
    """This function puts `array[index]` in every lane, with no test for a negative index."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        element = _address(context, builder, array, args[0], args[1], 1)
        return _repeat(builder, builder.load(element), _lanes_of(array).vector)

    return _lanes_of(array)(array, types.intp), emit


@intrinsic
def zero_cost(_: Any, array: Any) -> Any:
    """This function returns zeros, in the array's kind of lanes."""
    return _lanes_of(array)(array), lambda *_: ir.Constant(_lanes_of(array).vector, None)


@intrinsic
def infinite_cost(_: Any, array: Any) -> Any:
    """This function returns infinity or the largest cost, in the array's kind of lanes."""
    lanes = _lanes_of(array)
    return lanes(array), lambda *_: _constant(lanes.vector, -1 if lanes.is_short else math.inf)


def _binary(
    on_floats: Callable[..., Any] | None, on_shorts: Callable[..., Any] | None = None
) -> Any:
    @intrinsic
    def operation(_: Any, x: Any, y: Any) -> Any:
        build = on_shorts if x == _shorts else on_floats
        return build and (x(x, x), lambda context, builder, _, args: build(builder, *args))

    return operation


def _llvm_function(name: str) -> Callable[..., Any]:
    return lambda builder, *args: _call(builder, name, *args)


def _overload_operator(python_operator: Any, operation: Any) -> None:
    @overload(python_operator, jit_options={"forceinline": True})
    def _(x: Any, y: Any) -> Any:
        def apply(x: Any, y: Any) -> Any:
            return operation(x, y)

        return apply if isinstance(x, _LanesType) and x == y else None


def _float_choice(comparison: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.select(builder.fcmp_ordered(comparison, x, y), x, y)


def _float_plus_square(builder: Any, cost: Any, x: Any) -> Any:
    return _call(builder, "fmuladd", x, x, cost)


def _short_plus_square(builder: Any, cost: Any, x: Any) -> Any:
    wide = builder.sext(x, ir.VectorType(_INT32, SHORT_WIDTH))
    high = builder.lshr(builder.mul(wide, wide), _constant(wide.type, 16))
    return _call(builder, "uadd.sat", cost, builder.trunc(high, _SHORTS))


_overload_operator(operator.add, _binary(ir.IRBuilder.fadd, _llvm_function("uadd.sat")))
_overload_operator(operator.sub, _binary(ir.IRBuilder.fsub, _llvm_function("ssub.sat")))
_overload_operator(operator.mul, _binary(ir.IRBuilder.fmul))
_overload_operator(operator.truediv, _binary(ir.IRBuilder.fdiv))
minimum = _binary(_float_choice("<"), _llvm_function("smin"))
maximum = _binary(_float_choice(">"), _llvm_function("smax"))
min_cost = _binary(_float_choice("<"), _llvm_function("umin"))
signed_sum = _binary(ir.IRBuilder.fadd, _llvm_function("sadd.sat"))
wrapped_gap = _binary(ir.IRBuilder.fsub, ir.IRBuilder.sub)
plus_square = _binary(_float_plus_square, _short_plus_square)
power = _binary(_llvm_function("pow"))


@intrinsic
def zero_sums(_: Any) -> Any:
    """This function returns the 16 zeros of 32 bits that `plus_products` starts from."""
    return _sums(), lambda *_: ir.Constant(_INTS, None)


@intrinsic
def plus_products(_: Any, sums: Any, x: Any, y: Any) -> Any:
    """This function adds the products of 32 int16 lanes to 16 sums, two to each."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide = ir.VectorType(_INT32, SHORT_WIDTH)
        products = builder.mul(builder.sext(args[1], wide), builder.sext(args[2], wide))
        even, odd = (
            _shuffle(builder, products, products, range(first, SHORT_WIDTH, 2)) for first in (0, 1)
        )
        return builder.add(args[0], builder.add(even, odd))

    return _sums(_sums, _shorts, _shorts), emit


@intrinsic
def sum_lanes(_: Any, sums: Any) -> Any:
    """This function returns the sum over all lanes, modulo 2³²."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, name = ir.FunctionType(_INT32, [_INTS]), "llvm.vector.reduce.add.v16i32"
        function = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.zext(builder.call(function, args), _INT64)

    return types.intp(_sums), emit


@intrinsic
def least_lane(_: Any, x: Any) -> Any:
    """This function returns the least of 32 costs."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, name = ir.FunctionType(_SHORTS.element, [_SHORTS]), "llvm.vector.reduce.umin.v32i16"
        function = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.zext(builder.call(function, args), _INT64)

    return types.intp(_shorts), emit


@intrinsic
def plus_product(_: Any, total: Any, x: Any, y: Any) -> Any:
    """This function returns total + x * y in float32 lanes, rounded once where the CPU can."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, "fmuladd", args[1], args[2], args[0])

    return _floats(_floats, _floats, _floats), emit


@intrinsic
def absolute(_: Any, x: Any) -> Any:
    """This function returns each lane's magnitude."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not x.is_short:
            return _call(builder, "fabs", *args)
        negated = builder.neg(args[0])
        return builder.select(builder.icmp_signed("<", negated, args[0]), args[0], negated)

    return x(x), emit


@intrinsic
def square_root(_: Any, x: Any) -> Any:
    """This function returns the square root of each float32 lane."""
    return _floats(_floats), lambda context, builder, _, args: _call(builder, "sqrt", *args)


@intrinsic
def where_above(_: Any, x: Any, threshold: Any, above: Any, otherwise: Any) -> Any:
    """This function takes `above` in the lanes where x > threshold, and else `otherwise`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", args[0], args[1]), args[2], args[3])

    return _floats(_floats, _floats, _floats, _floats), emit


@intrinsic
def at_most(_: Any, x: Any, y: Any) -> Any:
    """This function returns a mask with bit i set where x[i] <= y[i]."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        compare = builder.icmp_unsigned if x.is_short else builder.fcmp_ordered
        bits = builder.bitcast(compare("<=", *args), ir.IntType(x.vector.count))
        return builder.zext(bits, _INT64)

    return types.intp(x, x), emit


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Any:
    """This function returns the number of the lowest set bit. The mask must not be 0."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(1))

    return types.intp(types.intp), emit


@intrinsic
def highest_bit(_: Any, mask: Any) -> Any:
    """This function returns the number of the highest set bit. The mask must not be 0."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sub(_INT64(63), builder.ctlz(args[0], ir.IntType(1)(1)))

    return types.intp(types.intp), emit


@intrinsic
def count_bits(_: Any, mask: Any) -> Any:
    """This function returns the number of set bits."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.intp(types.intp), emit


def _interleave(builder: Any, x: Any, y: Any, half: int) -> Any:
    """This function interleaves the low or the high halves of each quarter of two vectors.

    No element leaves its 128 bits.
    """
    count = x.type.count
    size = count // QUARTERS
    picks = (k - k % size + half * size // 2 + k % size // 2 + k % 2 * count for k in range(count))
    return _shuffle(builder, x, y, picks)


def _delay(lanes: int) -> Any:
    """This function makes an operation that moves y up so many lanes, with x's last before it."""
    order = range(SHORT_WIDTH - lanes, 2 * SHORT_WIDTH - lanes)
    return _binary(None, lambda builder, x, y: _shuffle(builder, x, y, order))


delayed_by_one, delayed_by_two = _delay(1), _delay(2)


def _join(builder: Any, x: Any, y: Any) -> Any:
    return _shuffle(builder, x, y, range(2 * x.type.count))


@intrinsic
def transpose(_: Any, source: Any, starts: Any, shift: Any, target: Any) -> Any:
    """This function copies a few samples from each start in the source to a lane of the target.

    With n lanes, for i below n / 4: target[n * (shift + i) + k] = source[starts[k] + shift + i].
    Loads put each lane in its quarter of a vector, since shuffles across quarters are slow.
    """
    vector = _lanes_of(source).vector
    size = vector.count // QUARTERS

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def quarter(lane: int) -> Any:
            start = builder.load(_address(context, builder, starts, args[1], _INT64(lane), 1))
            first = _address(context, builder, source, args[0], builder.add(start, args[2]), size)
            pointer = ir.VectorType(vector.element, size).as_pointer()
            return builder.load(builder.bitcast(first, pointer), align=2)

        rows = []
        for row in range(size):
            a, b, c, d = map(quarter, range(row, vector.count, size))
            rows.append(_join(builder, _join(builder, a, b), _join(builder, c, d)))
        for _ in range(size.bit_length() - 1):
            rows = [
                _interleave(builder, rows[i // 2], rows[(i + size) // 2], i % 2)
                for i in range(size)
            ]
        for i, row in enumerate(rows):
            index = builder.mul(builder.add(args[2], _INT64(i)), _INT64(vector.count))
            builder.store(row, _vector(context, builder, target, args[3], index), align=2)

    return types.void(source, starts, types.intp, target), emit
