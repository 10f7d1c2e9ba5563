"""Importances, against functions whose total effects are known."""

import numpy as np
import pytest

from pipeline import minimize
from pipeline.analysis.designs.ranges import VariableRange
from pipeline.analysis.sensitivity.importance import importance

UNIT = [VariableRange(name, 0, 1) for name in "abcd"]


def bowl(x):
    """The variances of its terms are as 4 to 1."""
    return 2 * (x[..., 1] - 0.5) ** 2 + (x[..., 3] - 0.5) ** 2


def uniform(count, dim=4):
    return np.random.default_rng(0).random((count, dim))


def shares(found):
    assert not found.warning
    return [each.share for each in sorted(found.effects)]


@pytest.mark.parametrize(("algorithm", "budget"), [("rwbs", 400), ("cmaes", 400), ("random", 60)])
def test_the_trace_of_an_optimiser_gives_the_true_shares(algorithm, budget):
    seen = []
    minimize(lambda x: seen.append(x.copy()) or bowl(x), [(0, 1)] * 4, algorithm, budget, 1)
    x = np.array(seen)
    found = importance(UNIT, x, bowl(x))
    assert shares(found) == pytest.approx([0, 0.8, 0, 0.2], abs=0.05)
    assert found.rough == (algorithm == "cmaes")  # which never visits most of the box


def test_choices_and_logarithmic_and_fixed_variables():
    x = uniform(80)
    x[:, 0], x[:, 1], x[:, 3] = (3 * x[:, 0]).astype(int), 10 ** (6 * x[:, 1]), 7
    ranges = [
        VariableRange("a", 0, 2, labels=["p", "q", "r"]),
        VariableRange("b", 1, 1e6, log=True),
        UNIT[2],
        VariableRange("d", 7, 7),
    ]
    values = np.array([0, 3, 0])[x[:, 0].astype(int)] + np.log10(x[:, 1])  # variances of 2 and 3
    assert shares(importance(ranges, x, values)) == pytest.approx([0.4, 0.6, 0], abs=0.03)


def test_huge_and_missing_values_do_not_hide_the_rest():
    values = bowl(x := uniform(100))
    values[:5] = 1e308, 1e30, np.nan, np.inf, -np.inf
    found = importance(UNIT, x, values)
    assert found.ranked
    assert shares(found) == pytest.approx([0, 0.8, 0, 0.2], abs=0.1)


@pytest.mark.parametrize(
    ("x", "function", "reason"),
    [
        (uniform(12), bowl, "too few"),
        (0.5 + 0.01 * uniform(5000), bowl, "too few"),
        (uniform(100) * [1, 0.1, 1, 1], bowl, "range of b"),
        (uniform(60), lambda x: np.random.default_rng(1).normal(size=len(x)), "predicts only"),
        (uniform(60), lambda x: np.ones(len(x)), "same value"),
        (uniform(60), lambda x: np.full(len(x), np.nan), "too few"),
    ],
)
def test_a_warning_takes_the_place_of_an_answer(x, function, reason):
    found = importance(UNIT, x, function(x))
    assert reason in found.warning
    assert not found.effects
