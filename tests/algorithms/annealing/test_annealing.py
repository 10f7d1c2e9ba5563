import math

import numpy as np
import pytest
from scipy import stats

from algorithms.annealing.asa import clock_at, generate, reanneal, temperature_at, tick
from algorithms.annealing.thermal import accepts, cooled
from rwbs_core.model.problem import Problem
from rwbs_core.model.space import box
from tests.harness import trace, with_evaluator


def test_the_three_schedules():
    found = [cooled(kind, 50, 100, 1e-4) for kind in range(3)]
    assert found == pytest.approx([0.5, 0.01, math.log(2) / math.log(52)])


def test_metropolis():
    rng = np.random.default_rng(0)
    assert np.mean([accepts(rng, 1.0, 4.0, 2.0) for _ in range(9000)]) == pytest.approx(
        math.exp(-1.5), abs=0.015
    )
    assert accepts(rng, 1.0, 0.5, 0.0)
    assert not accepts(rng, 1.0, 1.5, 0.0)
    assert not accepts(rng, 1.0, math.inf, 1e300)


def test_quantum_annealing_jumps_from_its_best_point_within_a_shrinking_radius():
    run = trace("algorithm=quantum_annealing", "algorithm.radius=0.02", "budget=1001")
    bests = run.x[[run.f[:i].argmin() for i in range(1, 1001)]]
    shares = np.linalg.norm(run.x[1:] - bests, axis=1) / (0.2 * (1 - np.arange(1000) / 1000))
    assert stats.kstest(shares**2, "uniform").pvalue > 0.001  # uniform over the disc


def test_a_hot_annealing_wanders_and_a_cold_one_does_not():
    words = "algorithm=sa", "algorithm.cooling=logarithmic", "algorithm.radius=0.05"
    hot, cold = (trace(*words, f"algorithm.temperature={t}").x[100:].std(0).min() for t in (1e3, 0))
    assert hot > 3 * cold


@pytest.mark.parametrize("temperature", [1.0, 1e-3, 1e-12])
def test_ingbers_generating_distribution(temperature):
    rng = np.random.default_rng(0)
    steps = [generate(rng, temperature) for _ in range(4000)]

    def cumulative(y):
        return 0.5 + np.sign(y) * np.log1p(np.abs(y) / temperature) / (
            2 * np.log1p(1 / temperature)
        )

    assert stats.kstest(steps, cumulative).pvalue > 0.001


def test_a_clock_counts_steps():
    clock = 0.0
    for _ in range(26):
        clock = tick(clock)
    assert temperature_at(clock, 2.0, 3) == pytest.approx(math.exp(-2 * 27 ** (1 / 3)))
    assert clock_at(math.exp(-6), 2.0, 3) == pytest.approx(clock)


def test_reannealing_warms_the_variable_that_matters_less():
    problem = Problem(
        box((0, 1), (0, 1)), lambda x, out: out.fill(50 * x[0] + x[1]), compiled=False
    )
    clocks = np.full(2, clock_at(1e-6, 1.0, 2))
    with_evaluator(
        problem, lambda e, rng: reanneal(e, np.zeros(2), 0.0, clocks, 1.0, np.empty((2, 2)))
    )
    assert [temperature_at(clock, 1.0, 2) for clock in clocks] == pytest.approx([1e-6, 50e-6])
