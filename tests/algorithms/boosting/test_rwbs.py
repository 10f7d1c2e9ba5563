import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.boosting.weights import boost, normalise
from tests.harness import configuration, outputs_at, trace, trace_of


def transcription(cost, low, high, size, boosts, accuracy, generations, penalty, seed):
    """Page et al., section 2.2, line by line. Returns the points that it evaluates."""
    rng, asked = np.random.default_rng(seed), []

    def evaluate(u):
        if any(not low <= c <= high for c in u):
            if penalty is not None:
                return u, penalty
            u = [min(max(c, low), high) for c in u]
        asked.append(u)
        return u, cost(u)

    elite = []
    for _ in range(generations):
        members = elite + [
            evaluate([low + rng.random() * (high - low) for _ in range(2)])
            for _ in range(size - len(elite))
        ]
        delta = [1 / size] * size
        for _ in range(boosts):
            costs = [j for _, j in members]
            best, worst = members[costs.index(min(costs))][0], costs.index(max(costs))
            bar = [j / sum(costs) for j in costs]
            eta = sum(d * j for d, j in zip(delta, bar, strict=True))
            beta = eta / (1 - eta)
            delta = [
                d * beta ** (j if beta <= 1 else 1 - j) for d, j in zip(delta, bar, strict=True)
            ]
            delta = [d / sum(delta) for d in delta]
            centre = [
                sum(d * u[k] for d, (u, _) in zip(delta, members, strict=True)) for k in (0, 1)
            ]
            mirror = [b + (b - c) for b, c in zip(best, centre, strict=True)]
            first, second = evaluate(centre), evaluate(mirror)
            members[worst] = min(first, second, key=lambda member: member[1])
            if math.dist(first[0], second[0]) < accuracy:
                break
        elite = [min(members, key=lambda member: member[1])]
    return np.array(asked)


@pytest.mark.parametrize("problem", ["ackley", "rastrigin", "simple_multimodal"])
@pytest.mark.parametrize("boundary", ["project", "penalty"])
@pytest.mark.parametrize("size", [3, 11])
def test_equals_the_papers_equations(problem, boundary, size):
    chosen = configuration(
        f"problem={problem}",
        "problem.instance=1",
        f"algorithm.population_size={size}",
        f"algorithm.boundary={boundary}",
        "algorithm.boosts=15",
        "algorithm.accuracy=0.05",
        "algorithm.generations=4",
    )
    side = chosen.problem.space[0]
    for seed in range(10):
        expected = transcription(
            lambda u: outputs_at(chosen.problem, u)[0],
            *(side.low, side.high, size, 15, 0.05, 4),
            100 if boundary == "penalty" else None,
            seed,
        )
        np.testing.assert_allclose(trace_of(chosen, seed).x, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("problem", "reference"), [("ackley", 206), ("rastrigin", 689), ("simple_multimodal", 110)]
)
@pytest.mark.slow
def test_ert_agrees_with_a_separate_implementation(problem, reference):
    chosen = configuration(f"problem={problem}", "stop_at_target=true", "budget=20000")
    states = [trace_of(chosen, seed).state for seed in range(1000)]
    ert = sum(each["count"] for each in states) / sum(each["hit_at"] > 0 for each in states)
    assert ert == pytest.approx(reference, rel=0.15)


def test_the_elite_is_not_evaluated_again():
    run = trace("algorithm.generations=3", "algorithm.accuracy=0")
    assert len(run.x) == 11 + 2 * 10 + 3 * 2 * 15


def test_the_default_accuracy_is_the_papers_on_its_box():
    np.testing.assert_array_equal(trace("algorithm.accuracy=null").x, trace().x)


def test_a_worked_boost_with_a_factor_above_one():
    weights = np.array([0.25, 0.75])
    boost(np.array([1.0, 3.0]), weights, np.empty(2))
    beta = 0.625 / 0.375
    expected = np.array([0.25 * beta**0.75, 0.75 * beta**0.25])
    np.testing.assert_allclose(weights, expected / expected.sum())


any_cost = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([0.0, math.inf])


@given(st.lists(any_cost, min_size=2, max_size=8))
def test_any_costs_give_ordered_shares_and_valid_weights(costs):
    costs = np.array(costs)
    shares, weights = np.empty(len(costs)), np.full(len(costs), 1 / len(costs))
    normalise(costs, shares)
    assert shares.sum() == pytest.approx(1)
    assert (np.diff(shares[np.argsort(costs)]) >= 0).all()
    for _ in range(200):
        boost(costs, weights, shares)
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
