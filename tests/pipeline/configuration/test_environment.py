"""Settings of libraries that a launcher, or the user's shell, may have changed."""

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from pipeline import minimize
from tests.harness import contents, finish, start

pytestmark = pytest.mark.slow


@pytest.mark.exhaustive
def test_the_number_of_blas_threads_changes_no_trace(folder, monkeypatch):
    words = "algorithm=cmaes", "problem.dim=200", "budget=500"  # smaller matrices use one anyway
    for count in "12":
        monkeypatch.setenv("OPENBLAS_NUM_THREADS", count)
        finish(start(*words, f"db={count}.db"))
    assert contents("1.db") == contents("2.db")


def blas_threads():
    return min(each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas")


@pytest.mark.parametrize("options", [{}, {"parallel": 2}, {"vectorized": True}], ids=str)
def test_the_objective_and_the_caller_keep_their_blas_threads(folder, options):
    def loss(x):
        return np.full(np.shape(x)[:-1], blas_threads())[()]

    minimize(sum, [(0, 1)] * 2, algorithm="cmaes", budget=1)  # loads its libraries
    with threadpool_limits(2, user_api="blas"):
        assert minimize(loss, [(0, 1)] * 2, algorithm="cmaes", budget=12, **options).fun == 2
        assert blas_threads() == 2


def test_numba_without_its_compiler_is_refused_by_name(folder, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    process = start("algorithm=random")
    _, err = process.communicate(timeout=120)
    assert process.returncode == 2
    assert err.startswith("error: NUMBA_DISABLE_JIT is set")
    assert not list(folder.iterdir())
