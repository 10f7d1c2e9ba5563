"""What objectives return, and what programs print."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import minimize
from problems.custom.values import numbers_in, numbers_on


class Tensor:
    def __init__(self, value):
        self.value = value

    def __float__(self):
        return float(self.value)

    def __array__(self, *args, **kwargs):
        raise RuntimeError("detach it first")


class Tensors(Tensor):
    def tolist(self):
        return self.value


@pytest.mark.parametrize(
    ("result", "expected"),
    [
        (np.ma.masked, [math.nan]),
        (np.ma.masked_less([1, 3], 2), [math.nan, 3]),
        ((1.5, np.ma.masked), [1.5, math.nan]),
        (Tensor(2), [2]),
        ([Tensor(2), Tensors([[3], [4]])], [2, 3, 4]),
        ((Decimal("0.5"), Fraction(1, 4), True, np.float32(2)), [0.5, 0.25, 1, 2]),
    ],
)
def test_return_values(result, expected):
    np.testing.assert_array_equal(numbers_in(result), expected)


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from("EDQd"))
def test_numbers_as_fortran_prints_them(value, letter):
    digits, exponent = f"{value:.17e}".split("e")
    assert numbers_on(f" {digits}{letter * (len(exponent) < 4)}{exponent}") == [value]
    assert numbers_on("2024-101") == numbers_on("******") == []


@pytest.mark.parametrize("nothing", [math.inf, math.nan])
def test_one_value_that_is_not_finite_stands_for_all(nothing):
    def f(x):
        return nothing if x[0] > 1 else (x[0], -x[0])

    found = minimize(f, [(-5, 5)], "random", 50, direction=["minimize", "minimize"])
    assert (found.non_finite > 0, found.x.max() <= 1) == (True, True)
