"""What every method does with x0, with batches, and with a larger budget."""

import math
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from pipeline import minimize
from tests.harness import (
    PARETO_ALGORITHMS,
    SLOW_ALGORITHMS,
    budget_for,
    exhaustive,
    in_rotation,
    names,
    single_objective_algorithms,
)

pytestmark = pytest.mark.slow

BOX = [(-5, 5)] * 2
MIXED = {
    "rate": {"low": 1e-6, "high": 1, "log": True},
    "layers": {"low": 1, "high": 8, "integer": True},
    "gap": {"low": 0, "high": 1, "step": 0.1},
    "ohms": {"values": [1, 2.2, 4.7]},
    "metal": {"choices": ["steel", "brass"]},
}
WITH_BATCHES = {
    "pso": {"synchronous": True},
    "bbpso": {"synchronous": True},
    "de": {"synchronous": True},
    "nevergrad": {"batch_size": 4},
    "nlopt": {"method": "LD_LBFGS"},
    "pygmo": {"method": "pso_gen"},
    "gss": {"polling": "complete"},
    "mads": {"polling": "complete"},
}
SERIAL = {"asa", "dual_annealing", "nelder_mead", "quantum_annealing", "sa", "udeas"}
SERIAL |= {"cobyqa", "lq_cmaes", "selective_rwbs", "tpe"}
FITTED_TO_THE_BUDGET = {"best_sample", "ga", "lshade", "quantum_annealing", "sa"}


def bowl(x):
    return (x[0] - 1) ** 2 + 2 * (x[1] + 2) ** 2 + math.sin(5 * x[0])


def calls_of(algorithm, f, bounds, **options):
    """The points at which ``f`` is called. A Pareto method gets a second objective."""
    calls, several = [], algorithm in PARETO_ALGORITHMS

    def logged(*x, **named):
        calls.append(named or x[0].tolist())
        value = f(*x, **named)
        return (value, (value - 1) ** 2) if several else value

    direction = ["minimize"] * 2 if several else "minimize"
    return calls, minimize(logged, bounds, algorithm, direction=direction, **options)


@pytest.mark.parametrize("algorithm", names("algorithm"))
def test_given_points_come_first_exactly_and_a_given_value_is_not_paid_for(algorithm):
    first = {"rate": 3e-4, "layers": 8, "gap": 0.3, "ohms": 2.2, "metal": "brass"}
    second = {"rate": 1e-6, "layers": 1, "gap": 1.0, "ohms": 4.7, "metal": "steel"}
    known = first | {"layers": 2, "f0": -5} | ({"f1": -5} if algorithm in PARETO_ALGORITHMS else {})

    def f(rate, layers, gap, ohms, metal):
        return math.log(rate) ** 2 + layers + gap + ohms + len(metal)

    calls, result = calls_of(algorithm, f, MIXED, x0=[first, known, second], budget=60)
    assert calls[:2] == [first, second]
    assert (len(calls), result.nfev) == (59, 60)
    assert np.min(result.fun) == -5


@pytest.mark.parametrize("algorithm", names("algorithm"))
def test_a_budget_may_be_spent_on_given_points_alone(algorithm):
    calls, result = calls_of(algorithm, bowl, BOX, x0=[[1, 2], [3, 4]], budget=2)
    assert calls == [[1, 2], [3, 4]]
    assert np.min(result.fun) == bowl([1, 2])


@pytest.mark.parametrize(
    "algorithm",
    [
        exhaustive(name) if name in SLOW_ALGORITHMS else name
        for name in single_objective_algorithms()
        if name != "random"
    ],
)
def test_the_search_goes_on_from_the_best_given_point(algorithm):
    """The well covers 0.8% of the box, and the slope outside it leads away."""

    def well(x):
        distance = math.hypot(x[0] - 3.6, x[1] + 3.1)
        return distance - 10 if distance < 0.5 else 0.01 * x[0]

    def visits(x0):
        budget = 60 if algorithm == "best_sample" else 400  # a larger sample finds the well alone
        budget = budget_for(algorithm, budget, 30)
        runs = (calls_of(algorithm, well, BOX, budget=budget, seed=s, x0=x0)[0] for s in range(5))
        return sum(well(x) < -1 for calls in runs for x in calls[2:])

    assert visits(x0=[[-2, 2], [3.5, -3]]) > visits(x0=[[-2, 2], [-3.5, 3]])


@pytest.mark.parametrize("algorithm", names("algorithm"))
def test_batches_are_the_serial_trace_and_only_serial_methods_say_so(algorithm, caplog):
    options = {"budget": budget_for(algorithm, 150, 40), "x0": [1, 1]}
    options |= WITH_BATCHES.get(algorithm, {})
    options["constraints"] = {"type": "ineq", "fun": lambda x: x[0] + x[1] + 2}
    serial, expected = calls_of(algorithm, bowl, BOX, **options)
    rows, sizes, several = [], [], algorithm in PARETO_ALGORITHMS

    def many(x):
        rows.extend(x.tolist())
        sizes.append(len(x))
        values = np.array([bowl(row) for row in x])
        return (values, (values - 1) ** 2) if several else values

    direction = ["minimize"] * 2 if several else "minimize"
    found = minimize(many, BOX, algorithm, vectorized=True, direction=direction, **options)
    assert rows == serial
    assert np.array_equal(found.x, expected.x)
    assert algorithm in SERIAL or len(sizes) < 0.8 * options["budget"]

    with ThreadPoolExecutor(3) as threads:
        calls, found = calls_of(algorithm, bowl, BOX, parallel=threads, **options)
    assert sorted(calls) == sorted(serial)
    assert np.array_equal(found.x, expected.x)
    assert ("one point at a time" in caplog.text) == (algorithm in SERIAL)


@pytest.mark.parametrize(
    ("algorithm", "trace"), in_rotation(names("algorithm"), ["full", "improvements"])
)
def test_more_budget_pays_for_the_rest_or_names_a_setting_that_does(
    algorithm, trace, folder, caplog
):
    def run(budget, db, **params):
        options = {"db": db, "name": "bowl", "trace": trace, "x0": [2, 2]}
        return calls_of(algorithm, bowl, BOX, budget=budget, **options, **params)[0]

    first, second = budget_for(algorithm, (150, 250), (25, 40))
    run(first, "a.db")
    rest = run(second, "a.db")
    advice = re.search(r"Paying again.* With algorithm\.(\w+)=(\d+) it follows", caplog.text)
    assert bool(advice) == (algorithm in FITTED_TO_THE_BUDGET)
    params = {advice[1]: int(advice[2])} if advice else {}
    if advice:
        run(first, "b.db")
        rest = run(second, "b.db", **params)
    assert rest == run(second, None, **params)[first:]
