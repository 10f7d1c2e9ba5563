"""Constraints as SciPy writes them."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from pipeline import InputError, minimize
from pipeline.api.arguments.constraints import constraint_part
from rwbs_core.model.space import box

MIXED = {"wood": {"choices": ["oak", None, (1, 2)]}, "depth": {"low": 0, "high": 4, "step": 1}}
DECIMALS = st.builds(Fraction, st.integers(-9999, 9999), st.sampled_from([1, 10, 1000]))


@given(st.lists(st.tuples(DECIMALS, DECIMALS), min_size=1, max_size=8), st.booleans())
@pytest.mark.slow
def test_a_linear_limit_agrees_with_exact_arithmetic(terms, is_sparse):
    row, x = np.array(terms, dtype=float).T
    matrix, exact = sparse.csr_array([row]) if is_sparse else row, sum(a * b for a, b in terms)
    for side, sign in (("lb", 1), ("ub", -1)):
        for miss in (0, Fraction(1, 10**5)):
            limit = LinearConstraint(matrix, **{side: float(exact + sign * miss)})
            (part,), _, _ = constraint_part([limit], box(*[(-1e4, 1e4)] * len(x)), False)
            assert (part.function(x)[0] > 0) == (miss > 0)


def test_the_best_design_may_use_up_a_limit():
    shares = {name: {"low": 0, "high": 0.4, "step": 0.2} for name in "ab"}
    every = [dict(zip("ab", x, strict=True)) for x in itertools.product([0, 0.2, 0.4], repeat=2)]
    limit = LinearConstraint([1, 1], ub=0.6)
    found = minimize(lambda a, b: -a - 2 * b, shares, "random", 9, x0=every, constraints=limit)
    assert found.x == {"a": 0.2, "b": 0.4}


@pytest.mark.parametrize("limit", [LinearConstraint([0, 2], ub=6), Bounds(-np.inf, [np.inf, 3])])
def test_a_choice_may_be_left_out(limit):
    assert minimize(lambda wood, depth: -depth, MIXED, "random", 99, constraints=limit).fun == -3


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        (LinearConstraint([1, 2], ub=6), "choices of wood are not numbers.*coefficient 0"),
        (Bounds(0, 3), "choices of wood are not numbers.*-inf and inf"),
        (LinearConstraint([0, 1, 1], ub=6), "3 columns, and there are 2 variables"),
        ({"type": "ineq", "fun": lambda wood, depth: depth < 3}, "True or False"),
        ({"type": "ineq", "fun": lambda wood, depth: [1.0, np.less(depth, 3)]}, "True or False"),
        (NonlinearConstraint(lambda wood, depth: np.array([depth]) < 3, 0, np.inf), "True or"),
    ],
)
def test_refusals_come_before_the_first_call(limit, words):
    with pytest.raises(InputError, match=words):
        minimize(lambda wood, depth: pytest.fail("called"), MIXED, constraints=limit)


@pytest.mark.parametrize("choices", [["1", "2", "3"], [1, 2, np.inf]])
def test_choices_that_stand_for_numbers_can_be_limited(choices):
    space, limit = {"n": {"choices": choices}}, LinearConstraint([1], ub=2)
    assert minimize(lambda n: -min(float(n), 9), space, "random", 30, constraints=limit).fun == -2


def test_false_is_refused_if_it_comes_late():
    limit = {"type": "ineq", "fun": lambda wood, depth: depth < 4 and 1.0}
    with pytest.raises(InputError, match="True or False"):
        minimize(lambda wood, depth: 0, MIXED, "random", 99, constraints=limit, on_error="worst")


@pytest.mark.parametrize(
    "limit",
    [
        NonlinearConstraint(lambda wood, depth: depth <= 2, True, True),
        NonlinearConstraint(lambda wood, depth: depth <= 2, 1, np.inf),
        NonlinearConstraint(lambda wood, depth: depth > 2, -np.inf, 0),
        {"type": "eq", "fun": lambda wood, depth: depth > 2},
        {"type": "ineq", "fun": lambda wood, depth: depth <= 2 or -1},
    ],
)
def test_true_or_false_is_honoured_where_the_limits_admit_one(limit):
    assert minimize(lambda wood, depth: -depth, MIXED, "random", 99, constraints=limit).fun == -2
