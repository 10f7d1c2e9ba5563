import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.state import Handling
from rwbs_core.model.problem import Problem
from rwbs_core.model.space import box
from rwbs_core.model.variables import space_of_variables
from rwbs_core.running.runner import Rules
from tests.harness import configuration, record, trace


def line(x, out):
    """Minimise x, subject to x >= 1."""
    out[:] = x[0], 1 - x[0]


def costs_of(points, **rules):
    costs, points = [], np.array(points, dtype=float).reshape(-1, 1)
    problem = Problem(box((-10, 10)), line, compiled=False, inequalities=1)
    run = record(
        lambda evaluator, rng: costs.extend(evaluate(evaluator, x) for x in points),
        problem,
        Rules(**{"budget": 10, "weight": 100.0} | rules),
    )
    return costs, points.ravel().tolist(), run


def test_penalties_change_the_cost_and_not_the_trace():
    costs, _, run = costs_of([-2, 3])
    assert costs == [298, 3]
    np.testing.assert_array_equal(run.outputs, [[-2, 3, 3], [3, -2, 0]])
    assert run.state["best"] == 3
    assert costs_of([-2, 3], handling=Handling.DEATH)[0] == [np.inf, 3]
    falling = costs_of([0] * 5, handling=Handling.DYNAMIC, final_weight=1.0)[0]
    np.testing.assert_allclose(falling, 100 * 0.01 ** (np.arange(1, 6) / 10))


def test_repair_bisects_towards_the_best_feasible_point_and_counts_each_step():
    costs, points, run = costs_of([0, 4, -4], handling=Handling.REPAIR, repair_steps=3)
    assert run.x.ravel().tolist() == [0, 4, -4, 0, 2, 1]
    assert (costs, points) == ([100, 4, 1], [0, 4, 1])


def test_a_call_past_the_end_records_nothing():
    costs, _, run = costs_of([2, 3, 1], budget=2)
    assert (costs, len(run.x), run.state["best"]) == ([2, 3, np.inf], 2, 2)


@given(st.lists(st.floats(), min_size=1, max_size=9))
def test_any_proposal_becomes_a_point_of_the_box(points):
    assert (np.abs(costs_of(points)[2].x) <= 10).all()


def test_an_equality_is_met_within_its_tolerance():
    run = trace("problem=g11", "algorithm=random", "constraints.equality_tolerance=0.05")
    excess = np.abs(run.x[:, 1] - run.x[:, 0] ** 2) - 0.05
    np.testing.assert_allclose(run.outputs[:, -1], np.maximum(excess, 0))
    assert run.state["best"] == run.f[excess <= 0].min()


def test_each_discrete_value_is_equally_likely_and_a_log_scale_is_log_uniform():
    space = space_of_variables(
        {
            "whole": {"low": -1, "high": 2, "integer": True},
            "stepped": {"low": 0.1, "high": 0.4, "step": 0.1},
            "listed": {"values": [1, 2, 3, 1000]},
            "label": {"choices": list("abcd")},
            "rate": {"low": 1e-6, "high": 1, "log": True},
        }
    )
    chosen = configuration("algorithm=random")
    problem = Problem(space, lambda x, out: out.fill(0), compiled=False)
    *discrete, rate = record(chosen.algorithm.bind(chosen.parameters, 5), problem, Rules(4000)).x.T
    expected = [[-1, 0, 1, 2], [0.1, 0.2, 0.3, 0.4], [1, 2, 3, 1000], [0, 1, 2, 3]]
    for column, values in zip(discrete, expected, strict=True):
        found, counts = np.unique(column, return_counts=True)
        assert found.tolist() == values
        assert counts == pytest.approx([1000] * 4, abs=110)
    assert stats.kstest(np.log10(rate), stats.uniform(-6, 6).cdf).pvalue > 0.001
