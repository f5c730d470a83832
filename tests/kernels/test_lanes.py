"""These tests compare the operations on vectors with their twins on single numbers."""

import numba
import numpy as np
import pytest

from melodask.kernels import lanes
from tests.support import naive


@numba.njit
def apply_operations(x_values, y_values, out):
    """This function writes the results in the twins' order, and returns the mask of `at_most`."""
    x, y = lanes.load(x_values, 0), lanes.load(y_values, 0)
    results = (
        x + y,
        x - y,
        lanes.signed_sum(x, y),
        lanes.wrapped_gap(x, y),
        lanes.minimum(x, y),
        lanes.maximum(x, y),
        lanes.min_cost(x, y),
        lanes.plus_square(x, y),
    )
    for row, result in enumerate(results):
        lanes.store(out, row * lanes.width_of(out), result)
    return lanes.at_most(x, y)


@numba.njit
def dot_product(x_values, y_values):
    x, y = lanes.load(x_values, 0), lanes.load(y_values, 0)
    return lanes.sum_lanes(lanes.plus_products(lanes.zero_sums(), x, y))


@numba.njit
def describe_bits(mask):
    return lanes.lowest_bit(mask), lanes.highest_bit(mask), lanes.count_bits(mask)


@numba.njit
def transpose(source, starts, shift, target):
    lanes.transpose(source, starts, shift, target)


def random_operands(rng, dtype):
    """This function returns two vectors, with equal lanes and the ends of the 16-bit range."""
    values = [-32768, -1, 0, 1, 32767, *rng.integers(-32768, 32768, 5)]
    return rng.choice(values, (2, 64 // dtype().itemsize)).astype(dtype)


@pytest.mark.parametrize(
    ("dtype", "twin"), [(np.float32, naive.float_lane), (np.int16, naive.short_lane)]
)
def test_arithmetic_matches_its_twin(dtype, twin):
    rng = np.random.default_rng(0)
    for _ in range(20):
        x, y = random_operands(rng, dtype)
        out = np.empty((8, len(x)), dtype)
        mask = apply_operations(x, y, out)
        for lane in range(len(x)):
            *expected, is_at_most = twin(x[lane].item(), y[lane].item()).values()
            assert out[:, lane].tolist() == pytest.approx(expected, rel=2e-7)
            assert mask >> lane & 1 == is_at_most


def test_sums_of_products_wrap_at_32_bits():
    rng = np.random.default_rng(0)
    for _ in range(20):
        x, y = random_operands(rng, np.int16)
        assert dot_product(x, y) == x.astype(int) @ y.astype(int) % 2**32


def test_bits_are_found_and_counted():
    for mask in [1, 2**31, 2**32 - 1, *np.random.default_rng(0).integers(1, 2**32, 50).tolist()]:
        bits = [bit for bit in range(32) if mask >> bit & 1]
        assert describe_bits(mask) == (bits[0], bits[-1], len(bits))


@pytest.mark.parametrize(("dtype", "width"), [(np.float32, 16), (np.int16, 32)])
def test_transposing_puts_each_start_in_its_lane(dtype, width):
    source, starts = np.arange(100, dtype=dtype), np.random.default_rng(0).integers(0, 80, width)
    target = np.zeros((width // 2, width), dtype)
    for shift in (0, width // 4):
        transpose(source, starts, shift, target)
    assert np.array_equal(target, source[starts + np.arange(width // 2)[:, None]])


@numba.njit
def delay_and_reduce(values, out):
    x, y = lanes.load(values, 0), lanes.load(values, 32)
    lanes.store(out, 0, lanes.delayed_by_one(x, y))
    lanes.store(out, 32, lanes.delayed_by_two(x, y))
    return lanes.least_lane(y)


def test_delays_and_the_least_cost():
    values, out = np.random.default_rng(0).integers(-999, 999, (2, 64)).astype(np.int16)
    assert delay_and_reduce(values, out) == values[32:].view(np.uint16).min()
    assert out.tolist() == [*values[31:63], *values[30:62]]
