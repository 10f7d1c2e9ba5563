"""auto's numerical parts, against NumPy and SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from algorithms.auto import kriging
from algorithms.auto.quadratic_program import solve_step
from rwbs_core.numerics import matrices

SEEDS, SIZES = st.integers(0, 2**32), st.integers(1, 11)


def positive_definite(rng, size):
    rows = rng.standard_normal((size + 3, size))
    return rows.T @ rows + 0.1 * np.eye(size)


@given(SEEDS, SIZES)
def test_normal_equations_give_numpys_least_squares(seed, size):
    rng = np.random.default_rng(seed)
    terms, values = rng.standard_normal((2 * size + 3, size)), rng.standard_normal(2 * size + 3)
    system, found = np.zeros((size + 2, size + 2)), values @ terms
    matrices.add_squares(system, terms, size)
    assert matrices.cholesky(system, size)
    matrices.solve(system, found)
    assert found == pytest.approx(np.linalg.lstsq(terms, values)[0], abs=1e-9)
    assert not matrices.cholesky(-np.eye(size), size)


@given(SEEDS, SIZES, st.integers(0, 3))
def test_the_step_solves_its_quadratic_program(seed, dim, count):
    rng = np.random.default_rng(seed)
    hessian, slopes = positive_definite(rng, dim), 3 * rng.standard_normal((1 + count, dim))
    slack, step = rng.uniform(0.01, 0.5, count + 2 * dim), np.zeros(dim)
    solve_step(np.linalg.inv(hessian), slopes, slack, step, np.zeros(len(slack)))
    normals = np.vstack([slopes[1:], -np.eye(dim), np.eye(dim)])
    theirs = optimize.minimize(
        lambda d: slopes[0] @ d + d @ hessian @ d / 2,
        np.zeros(dim),
        constraints=optimize.LinearConstraint(normals, ub=slack),
        tol=1e-13,
    )
    assert step == pytest.approx(theirs.x, abs=1e-4)


def test_kriging_predicts_a_smooth_function_and_finds_its_idle_variable():
    rng = np.random.default_rng(0)
    points, models = rng.random((60, 3)), kriging.new_krigings(np.zeros(3, np.int64), 1)
    for _ in range(8):
        assert kriging.fit(models, 0, points, np.sin(5 * points[:, 0]) * points[:, 1])
    tests = rng.uniform(0.1, 0.9, (50, 3))
    means, deviations = np.array([kriging.predict(models, 0, points, x) for x in tests]).T
    errors = means - np.sin(5 * tests[:, 0]) * tests[:, 1]
    assert abs(errors).max() < 0.02
    assert np.mean(abs(errors) < 3 * deviations) > 0.9
    log_lengths = models.hyper["log"][0]
    assert log_lengths[2] > 1.5 + log_lengths[0]
