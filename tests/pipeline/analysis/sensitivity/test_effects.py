"""Effects, on functions whose Sobol indices are known, and on data with no effect at all."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import qmc
from threadpoolctl import threadpool_limits

from pipeline.analysis.sensitivity.effects import Resamples, effects_of
from pipeline.analysis.sensitivity.polynomials import Input, Model
from tests.harness import exhaustive


@pytest.fixture(autouse=True)
def one_thread():
    with threadpool_limits(1):
        yield


def ishigami(u):
    x = (2 * u - 1) * np.pi
    return np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2


def g_function(u):
    return np.prod((abs(4 * u[:, :3] - 2) + np.array([0, 1, 9])) / [1, 2, 10], axis=1)


def corner(u):
    """A cliff. Its variance is 3/16, each main effect 1/16, and so the interaction 1/16 too."""
    return 1.0 * (u[:, 0] > 0.5) * (u[:, 1] > 0.5)


PARTS = 1 / (3 * np.array([1, 2, 10]) ** 2)  # Sobol's closed form for the g-function
WHOLE = np.prod(1 + PARTS) - 1
KNOWN = {
    ishigami: ([0.3139, 0.4424, 0, 0], [0.5576, 0.4424, 0.2437, 0]),
    g_function: ([*PARTS / WHOLE, 0], [*PARTS * (WHOLE + 1) / (1 + PARTS) / WHOLE, 0]),
    corner: ([1 / 3, 1 / 3, 0, 0], [2 / 3, 2 / 3, 0, 0]),
}


def design(seed=0, count=400):
    return qmc.Sobol(4, rng=seed).random(1024)[:count]


def analyse(u, runs):
    """``runs`` has a column for each seed."""
    seeds, means = runs.shape[1], runs.mean(axis=1)
    drawn = np.random.default_rng(0).integers(seeds, size=(48, seeds))
    deviations = (runs[:, drawn].mean(axis=2) - means[:, None]) * (seeds / (seeds - 1)) ** 0.5
    return effects_of(
        [Input.even()] * 4, (512 * u).astype(int), means, Resamples(deviations, seeds)
    )


def noisy(values, size, seed=0):
    return values[:, None] + np.random.default_rng(seed).normal(0, size, (len(values), 4))


@pytest.mark.parametrize("function", KNOWN)
def test_known_effects_at_100_points_for_each_input(function):
    (main, total), u = KNOWN[function], design()
    found = analyse(u, noisy(function(u), 0.3 * function(u).std()))
    assert [each.main.value for each in found.effects] == pytest.approx(main, abs=0.05)
    assert [each.total.value for each in found.effects] == pytest.approx(total, abs=0.05)
    assert found.effects[3].total.value < 0.03
    assert not found.effects[3].clear
    assert found.check.noise == pytest.approx(0.09 / 4, rel=0.3)


def test_the_strongest_interaction_and_a_curve():
    found = analyse(u := design(), noisy(ishigami(u), 0.5))
    ((first, second, share),) = found.pairs
    assert (first, second, share.value) == (0, 2, pytest.approx(0.2437, abs=0.02))
    curve, low, high = found.bands[1]
    truth = 7 * np.sin((np.arange(512) + 0.5) / 256 * np.pi) ** 2
    assert np.abs(curve - truth).mean() < 0.1
    assert np.mean((low <= truth) & (truth <= high)) > 0.8


@pytest.mark.parametrize("count", [25, 100, exhaustive(400)])
def test_noise_alone_gives_no_shares(count):
    for seed in range(5):
        assert not analyse(design(seed, count), noisy(np.zeros(count), 1, seed)).effects


@pytest.mark.exhaustive
def test_intervals_hold_the_truth_and_no_effect_is_seldom_called_clear():
    held, false = [], []
    for seed in range(20):
        for function, (_, total) in KNOWN.items():
            u = design(seed)
            found = analyse(u, noisy(function(u), function(u).std(), seed)).effects
            held += [e.total.low <= t <= e.total.high for e, t in zip(found, total, strict=True)]
            false.append(found[3].clear)
    assert np.mean(held) >= 0.9
    assert np.mean(false) <= 0.05


@pytest.mark.exhaustive
def test_luck_that_all_points_share_seldom_passes_for_an_effect():
    """Each seed tilts the last input its own way. Over all seeds, it has no effect."""
    clear = []
    for seed in range(40):
        u, tilts = design(seed, 200), np.random.default_rng(seed).normal(0, 3, 4)
        found = analyse(u, ishigami(u)[:, None] + tilts * (2 * u[:, 3:] - 1)).effects
        clear += [found[3].clear] if found else []
    assert len(clear) > 20  # Where the luck is large, no shares are given.
    assert sum(clear) <= 4


@given(st.lists(st.floats(0.01, 1), min_size=1, max_size=60), st.booleans())
def test_polynomials_are_orthonormal_under_any_chances(weights, ordered):
    chances = np.array(weights) / sum(weights)
    found = Input(chances, ordered).polynomials
    assert found.T @ (chances[:, None] * found) == pytest.approx(np.eye(found.shape[1]), abs=1e-9)
    assert found[:, 0] == pytest.approx(1)


def test_means_over_parts_of_the_space_are_those_of_brute_force():
    inputs = [Input.even(4), Input(np.array([0.5, 0.3, 0.2]), ordered=False), Input.even(5)]
    levels = np.indices((4, 3, 5)).reshape(3, -1).T
    values = np.sin(levels @ [1.0, 2.0, 0.3])
    fitted = Model(inputs, levels, values).polynomial
    table = fitted.at(levels).reshape(4, 3, 5)
    expected = np.average(table[:, :2, 1:3].mean(axis=2), axis=1, weights=[0.5, 0.3])
    assert fitted.over([0], {1: np.arange(2), 2: np.arange(1, 3)}) == pytest.approx(expected)
    assert fitted.over([1, 0], {}) == pytest.approx(table.mean(axis=2).T)
