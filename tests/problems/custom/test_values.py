"""What objectives return, and what programs print."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import minimize
from problems.custom.values import numbers_in, numbers_on, object_on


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


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("-nan(ind) nan(snan) -1.#IND00 1.#QNAN0e+000 -1.#IO NaNQ NaN(0x7f) NA NaN32", math.nan),
        ("1.#INF 1.#INF00e+000 1.#J +Infinity Inf Inf32 .inf ∞", math.inf),
        ("-1.#INF00 -Infinity -Inf -Inf16", -math.inf),
    ],
)
def test_spellings_of_nan_and_infinity(words, expected):
    for word in words.split():
        np.testing.assert_array_equal(numbers_on(f"2,{word} 3"), [2, expected, 3])
        np.testing.assert_array_equal(object_on(f'{{"cost": {word}}}')["cost"], expected)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("[1] 3.25", [3.25]),
        ("[1]  3.25 -1e-04", [3.25, -1e-4]),
        ("[1,] 3 4", [3, 4]),
        ("[1]", [1]),
        ("[1, 2]", [1, 2]),
        ("[1 2]", [1, 2]),
        ("ans = 3.2500", [3.25]),
        ("1.5f-3", [1.5e-3]),
        ("[7] 3.25", []),
        ("banana", []),
        ("info 3", []),
    ],
)
def test_lines_as_r_octave_and_julia_print_them(line, expected):
    assert numbers_on(line) == expected


def test_a_vector_that_matlab_has_scaled_is_refused(command, write):
    write("run.sh", "printf '   1.0e+03 *\\n\\n    1.2000    0.0030\\n\\n'")
    keys = "command=[sh,run.sh]", "bounds=[[0,1]]", "inequalities=1"
    reply = command("problem=custom", *(f"problem.{key}" for key in keys), "budget=1", code=1)
    assert "factor '1.0e+03 *'" in reply.err
