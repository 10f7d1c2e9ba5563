import warnings

import numpy as np
import pytest

from algorithms.evolution import cma as ours
from pipeline import minimize

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import cma


@pytest.mark.parametrize(("dim", "size"), [(2, 6), (10, 10), (10, 41)])
def test_the_weights_and_rates_are_pycmas(dim, size):
    strategy = ours.new_strategy(np.zeros(dim), 0.2, size)
    theirs = cma.CMAEvolutionStrategy(np.zeros(dim), 0.2, {"popsize": size, "verbose": -9}).sp
    assert strategy.weights[: size // 2] == pytest.approx(theirs.weights[: size // 2])
    assert strategy.numbers["mu_eff"][0] == pytest.approx(theirs.weights.mueff)
    assert strategy.numbers["c_c"][0] == pytest.approx(theirs.cc)
    assert strategy.numbers["c_mu"][0] == pytest.approx(theirs.cmu)


@pytest.mark.slow
@pytest.mark.exhaustive
def test_it_learns_a_rotated_ellipsoid_as_fast_as_pycma():
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal((5, 5)))[0]

    def ellipsoid(x):
        return (rotation @ (x - 1.5)) ** 2 @ np.geomspace(1, 1e6, 5)

    def evaluations(method):
        options = {"target": 1e-8, "stop_at_target": True}
        runs = (minimize(ellipsoid, [(-5, 5)] * 5, method, 9000, s, **options) for s in range(5))
        return np.median([run.nfev for run in runs])

    assert evaluations("bipop_cmaes") == pytest.approx(evaluations("cmaes"), rel=0.25)


def test_with_many_variables_it_learns_their_scales():
    scales = np.geomspace(1, 1e6, 101)
    assert (
        minimize(lambda x: (x - 1) ** 2 @ scales, [(-5, 5)] * 101, "bipop_cmaes", 50_000).fun < 1e-6
    )
