"""Spaces as users describe them."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import Results, minimize
from rwbs_core.model.variables import space_of_variables


@given(st.integers(-(10**9), 10**9), st.integers(1, 50), st.integers(1, 30), st.integers(1, 4))
def test_the_top_of_a_stepped_range_is_reached(low, step, steps, digits):
    keys = {"low": low, "high": low + steps * step, "step": step}
    (variable,) = space_of_variables({"a": {k: v / 10**digits for k, v in keys.items()}})
    assert variable.steps == steps


def test_choices_that_are_lists(folder):
    def f(layers):
        layers.append(0)
        return len(layers)

    found = minimize(f, {"layers": {"choices": [[8, 8], [4, 2]]}}, "random", 9, db="a.db")
    assert set(map(tuple, Results("a.db").trace(1).layers)) == {(8, 8), (4, 2)}
    assert found.fun == 3


@pytest.mark.parametrize("algorithm", ["auto", "nelder_mead", "slsqp"])
def test_bounds_on_a_log_scale_are_reached_exactly(algorithm):
    """exp(log(bound)) lies inside the range at each of these."""
    space = {name: {"low": 1e-3, "high": 1e3, "log": True} for name in ("least", "most")}
    found = minimize(lambda least, most: math.log(least / most), space, algorithm, 400)
    assert found.x == {"least": 1e-3, "most": 1e3}
