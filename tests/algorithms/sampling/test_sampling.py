import numpy as np
from scipy import stats

from tests.harness import trace


def test_random_search_is_uniform():
    for column in trace("algorithm=random").x.T:
        assert stats.kstest(column, stats.uniform(-5, 10).cdf).pvalue > 0.001


def test_sobol_points_are_scipys_under_a_digital_shift():
    words = "algorithm=random", "algorithm.points=sobol", "problem.dim=5", "problem.low=0"
    digits = (trace(*words, "problem.high=1", "budget=256").x * 2**52).astype(np.int64)
    expected = stats.qmc.Sobol(5, scramble=False).random(256)
    np.testing.assert_array_equal((digits ^ digits[0]) / 2**52, expected)


def test_best_sample_descends_from_the_best_of_its_sample():
    run = trace("algorithm=best_sample", "budget=1000", "algorithm.restarts=0")
    np.testing.assert_array_equal(run.x[:500], trace("algorithm=random", "budget=500").x)
    np.testing.assert_allclose(run.x[500] - run.x[run.f[:500].argmin()], [0.5, 0])
