import functools
import os
import signal
import threading

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from pipeline import InputError, Results, minimize
from tests.harness import contents, sql

BOX = [(-2, 2), (-2, 2)]


def test_scipys_conventions_and_nothing_written(folder):
    bounds = optimize.Bounds([-2, -2], 2)
    result = minimize(lambda x, a: optimize.rosen(x) + a, bounds, "pso", 6000, args=3, inertia=0.6)
    assert isinstance(result, optimize.OptimizeResult)
    assert (result.success, result.nfev) == (True, 6000)
    np.testing.assert_allclose([*result.x, result.fun], [1, 1, 3], atol=1e-3)
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    "constraints",
    [
        {"type": "ineq", "fun": lambda x, r: [r - x @ x, x[0]], "args": (1,)},
        [optimize.NonlinearConstraint(lambda x: x @ x, 0.5, 1)],
        optimize.LinearConstraint([[1, 1], [1, -1]], [-np.inf, -0.1], [1, 0.1]),
    ],
)
@pytest.mark.slow
@pytest.mark.first_case
def test_constraints_agree_with_slsqp(constraints):
    local = [
        optimize.minimize(optimize.rosen, start, bounds=BOX, constraints=constraints)
        for start in ([0.5, 0.5], [0.1, 0.1])
    ]
    result = minimize(optimize.rosen, BOX, "pso", 10000, constraints=constraints)
    assert result.fun == pytest.approx(min(each.fun for each in local), abs=1e-3)


def test_maximising_to_a_target_keeps_the_users_sign(folder):
    settings = {"target": 4.99, "stop_at_target": True}
    result = minimize(lambda x: 5 - x @ x, BOX, db="a.db", direction="maximize", **settings)
    assert 4.99 <= result.fun <= 5
    assert sql("SELECT best_value, hit_at FROM run_summary", "a.db") == [(result.fun, result.nfev)]
    assert Results("a.db").improvements(1).value.is_monotonic_increasing


class Model:
    def __init__(self, data):
        self.data = data

    def loss(self, x):
        return float((x[0] - self.data.y.sum()) ** 2)


def shifted(x, by):
    return (x[0] - by) ** 2


@pytest.mark.parametrize(
    "make",
    [
        lambda a: lambda x: shifted(x, a),
        lambda a: lambda x, by=a: shifted(x, by),
        lambda a: functools.partial(shifted, by=np.array([a])),
        lambda a: Model(pd.DataFrame({"y": [a]})).loss,
    ],
)
def test_a_live_function_is_known_by_its_code_and_data(folder, make):
    results = [minimize(make(a), BOX, budget=300, db="a.db") for a in (1.0, -1.0, 1.0)]
    assert [result.run_id for result in results] == [1, 2, 1]
    np.testing.assert_allclose([result.x[0] for result in results], [1, -1, 1], atol=0.05)


def test_a_function_that_cannot_be_identified_is_never_mistaken_for_another(folder):
    lock = threading.Lock()
    with pytest.warns(UserWarning, match="name="):
        ids = [minimize(lambda x: lock.locked(), BOX, budget=3, db="a.db").run_id for _ in "ab"]
    assert ids == [1, 2]


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_an_ended_run_resumes_without_repeating_a_call(folder, error):
    calls = []

    def costly(x):
        calls.append(x)
        if len(calls) == 90:
            raise error
        return x @ x

    with pytest.raises(error):
        minimize(costly, BOX, budget=100, db="a.db", name="costly")
    status = "running" if error is KeyboardInterrupt else "failed"
    assert sql("SELECT status, evaluations FROM run_summary", "a.db") == [(status, 89)]
    for _ in range(2):
        minimize(costly, BOX, budget=100, db="a.db", name="costly")
    assert len(calls) == 101
    minimize(costly, BOX, budget=100, db="whole.db", name="costly")
    assert contents("a.db") == contents("whole.db")


@pytest.mark.filterwarnings("error")
def test_a_real_ctrl_c_is_never_swallowed(request):
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, usual))
    minimize(np.sum, BOX, budget=5)
    for delay in np.linspace(0.05, 0.08, 8):
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT)).start()
            minimize(len, BOX, budget=10**8, population_size=200, boosts=999, accuracy=0)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"bounds": [(2, 1)]}, "Swap"),
        ({"bounds": [(0, np.inf)]}, "finite"),
        ({"bounds": [(0, None)]}, "finite"),
        ({"bounds": (0, 1)}, "must be a pair"),
        ({"algorithm": "psoo"}, "Did you mean 'pso'"),
        ({"boost": 3}, "Did you mean 'algorithm.boosts'"),
        ({"handling": {"wieght": 1}}, "Did you mean 'constraints.weight'"),
        ({"args": (1, 2)}, "cannot be called"),
        ({"constraints": [len]}, "NonlinearConstraint"),
    ],
)
def test_bad_arguments(options, expected):
    with pytest.raises(InputError, match=expected):
        minimize(lambda x: 0.0, **{"bounds": BOX} | options)


@pytest.mark.parametrize("stored", [{}, {"db": "a.db"}, {"db": "a.db", "trace": "improvements"}])
@pytest.mark.parametrize("objectives", [1, 2])
def test_with_no_feasible_point_the_least_violating_one_is_given(folder, stored, objectives):
    seen = []

    def f(x):
        seen.append(x[0])
        return [float("nan") if x[0] > 0.9 else -x[0], 1.0][:objectives]

    options = {"constraints": {"type": "ineq", "fun": lambda x: x[0] - 2}, "name": "f", **stored}
    options["direction"] = ["maximize"] * objectives
    for _ in range(2):  # with a database, the second is read back
        result = minimize(f, [(0, 1)], "random" if objectives == 1 else "nsga2", 50, **options)
        closest = max(x for x in seen if x <= 0.9)
        assert (result.success, result.status) == (False, 2)
        assert (np.ravel(result.x).tolist(), np.ravel(result.fun)[0]) == ([closest], -closest)
        assert f"violation, {2 - closest:.3g}" in result.message
