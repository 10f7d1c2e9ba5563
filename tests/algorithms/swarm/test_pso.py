import numpy as np
import pytest

from algorithms.swarm.bbpso import draw
from tests.harness import configuration, outputs_at, trace, trace_of


@pytest.mark.parametrize("neighbourhood", ["global", "ring"])
def test_equals_the_update_equations(neighbourhood):
    words = "population_size=6 inertia=0.6 cognitive=1.2 social=1.9 velocity_limit=0.3"
    chosen = configuration(
        "algorithm=pso",
        "problem.instance=2",
        "budget=66",
        f"algorithm.neighbourhood={neighbourhood}",
        *(f"algorithm.{word}" for word in words.split()),
    )
    rng = np.random.default_rng(5)
    x = -5 + 10 * rng.random((6, 2))
    v = 10 * (rng.random((6, 2)) - 0.5)
    best, asked = x.copy(), list(x.copy())
    costs = np.array([outputs_at(chosen.problem, point)[0] for point in x])
    for i in list(range(6)) * 10:
        near = range(6) if neighbourhood == "global" else [i, (i - 1) % 6, (i + 1) % 6]
        leader = best[min(near, key=costs.__getitem__)]
        own, social = rng.random((2, 2)).T
        v[i] = np.clip(
            0.6 * v[i] + 1.2 * own * (best[i] - x[i]) + 1.9 * social * (leader - x[i]), -3, 3
        )
        x[i] += v[i]
        v[i, np.abs(x[i]) > 5] *= -0.5
        x[i] = 2 * np.clip(x[i], -5, 5) - x[i]
        asked.append(x[i].copy())
        if (cost := outputs_at(chosen.problem, x[i])[0]) < costs[i]:
            best[i], costs[i] = x[i], cost
    np.testing.assert_allclose(trace_of(chosen, 5).x, asked, atol=1e-12)


def test_no_step_is_past_the_velocity_limit():
    x = trace("algorithm=pso", "algorithm.velocity_limit=0.01", "budget=600").x
    assert np.abs(np.diff(x.reshape(20, 30, 2), axis=0)).max() == pytest.approx(0.1)


@pytest.mark.parametrize(("spread", "deviations"), [(0, [3, 4]), (1, [5, 5])])
def test_bare_bones_draws(spread, deviations):
    rng, points = np.random.default_rng(0), np.empty((6000, 2))
    for x in points:
        assert draw(rng, np.array([1.0, 0]), np.array([4.0, 4]), spread, x)
    np.testing.assert_allclose([points.mean(0), points.std(0)], [[2.5, 2], deviations], atol=0.2)
