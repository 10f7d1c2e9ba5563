"""A wrapper asks for the points that its library asks for when it is called directly."""

import contextlib
import math

import cma
import numpy as np
import optuna
import pytest
from scipy import optimize

from pipeline import minimize
from tests.harness import configuration, outputs_at, trace, trace_of

BOUNDS = [(0, 10)] * 2


def direct_cmaes(cost, rng):
    options = {"bounds": [0, 10], "seed": math.nan, "verbose": -9}
    options["randn"] = lambda *shape: rng.standard_normal(shape)
    cma.CMAEvolutionStrategy(10 * rng.random(2), 2, options).optimize(cost)


def direct_lq_cmaes(cost, rng):
    options = {"bounds": [0, 10], "seed": math.nan, "verbose": -9}
    options["randn"] = lambda *shape: rng.standard_normal(shape)
    cma.fmin_lq_surr2(cost, lambda: 10 * rng.uniform(0.1, 0.9, 2), 2, options, restarts=9)


def direct_cobyqa(cost, rng):
    options = {"initial_tr_radius": 2, "final_tr_radius": 1e-8}
    while True:
        optimize.minimize(cost, 10 * rng.random(2), method="COBYQA", bounds=BOUNDS, options=options)


def direct_slsqp(cost, rng):
    """With SciPy's own differences."""
    while True:
        optimize.minimize(cost, 10 * rng.random(2), method="SLSQP", bounds=BOUNDS, tol=1e-11)


@pytest.mark.parametrize(
    ("algorithm", "direct"),
    [
        ("de", lambda cost, rng: optimize.differential_evolution(cost, BOUNDS, rng=rng, tol=0)),
        ("dual_annealing", lambda cost, rng: optimize.dual_annealing(cost, BOUNDS, rng=rng)),
        ("cmaes", direct_cmaes),
        ("lq_cmaes", direct_lq_cmaes),
        ("cobyqa", direct_cobyqa),
        ("slsqp", direct_slsqp),
    ],
)
def test_equals_the_library(algorithm, direct, folder):
    chosen, asked = configuration(f"algorithm={algorithm}", "budget=100"), []

    def cost(x):
        if len(asked) == 100:
            raise EOFError
        asked.append(x - 5)
        return outputs_at(chosen.problem, x - 5)[0]

    before = np.random.get_state()[1].copy()
    found = trace_of(chosen, seed=3).x
    np.testing.assert_array_equal(np.random.get_state()[1], before)
    assert not list(folder.iterdir())
    with contextlib.suppress(EOFError):
        direct(cost, np.random.default_rng(3))
    np.testing.assert_allclose(found, asked, atol=1e-9)


def test_lq_cmaes_restarts_as_pycma_does():
    """Steps end each start soon, since they make a generation's costs equal."""
    ours, theirs = [], []

    def stairs(x, asked):
        if len(asked) == 150:
            raise EOFError
        asked.append(np.array(x))
        return 1.0 + math.floor(np.square(x - 6).sum() / 9)

    minimize(stairs, BOUNDS, "lq_cmaes", 150, 3, args=(ours,))
    with contextlib.suppress(EOFError):
        direct_lq_cmaes(lambda x: stairs(x, theirs), np.random.default_rng(3))
    np.testing.assert_allclose(ours, theirs, atol=1e-9)
    assert minimize(stairs, BOUNDS, "lq_cmaes", 150, 3, args=([],), restarts=0).nfev < 150


def test_tpe_is_optunas_on_the_true_kinds_and_is_silent(capfd):
    metals, ours = ["steel", "brass", "tin"], []

    def loss(gap, layers, metal):
        return (gap - 0.3) ** 2 + abs(layers - 6) + len(metal)

    def logged(**point):
        ours.append(point)
        return loss(**point)

    def suggested(trial):
        gap, layers = trial.suggest_float("gap", 0, 1), trial.suggest_int("layers", 1, 8)
        return loss(gap, layers, trial.suggest_categorical("metal", metals))

    space = {"gap": {"low": 0, "high": 1}, "layers": {"low": 1, "high": 8, "integer": True}}
    first = {"gap": 0.5, "layers": 2, "metal": "brass"}
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.INFO)
    try:
        minimize(logged, space | {"metal": {"choices": metals}}, "tpe", 40, 3, x0=first)
        assert optuna.logging.get_verbosity() == optuna.logging.INFO
    finally:
        optuna.logging.set_verbosity(verbosity)
    assert capfd.readouterr() == ("", "")
    seed = int(np.random.default_rng(3).integers(2**32))
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.enqueue_trial(first)
    study.optimize(suggested, 40)
    assert ours == [pytest.approx(trial.params) for trial in study.trials]


def test_tpe_reaches_every_value_of_a_logarithmic_integer():
    seen = set()
    space = {"n": {"low": 1, "high": 8, "integer": True, "log": True}}
    minimize(lambda n: seen.add(n) or 0, space, "tpe", 150, startup_trials=150)
    assert seen == set(range(1, 9))


def test_msgs_counts_its_finite_differences_and_finds_the_exact_optimum():
    run = trace("algorithm=msgs", "problem=simple_multimodal", "budget=1000")
    steps = run.x[1:3] - run.x[0]
    assert (np.abs(steps) < 1e-7).all()
    np.testing.assert_array_equal(steps > 0, np.eye(2))
    assert run.f.min() == pytest.approx(1.9931042372, abs=1e-9)


def test_msgs_starts_from_sobol_points():
    words = "algorithm.points=sobol", "algorithm.gradient_tolerance=1e9", "budget=48"
    starts = trace("algorithm=msgs", *words).x[::3]
    assert (np.histogram2d(*starts.T, bins=4, range=[(-5, 5)] * 2)[0] == 1).all()
