import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from moocore import hv_contributions, is_nondominated, pareto_rank
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from scipy import stats
from scipy.spatial.distance import cdist

from algorithms.pareto.dominance import crowd, sort_into_fronts
from algorithms.pareto.thinning import contribute
from algorithms.pareto.variation import polynomial, simulated_binary
from pipeline import minimize
from pipeline.run.local.single import run_single
from tests.harness import PARETO_ALGORITHMS, configuration, exhaustive, outputs_at, trace_of


@given(
    arrays(
        float,
        st.tuples(st.integers(1, 25), st.integers(3, 5)),
        elements=st.sampled_from([0, 0, 1, 2, np.inf]),
        fill=st.nothing(),
    )
)
def test_ranks_equal_those_of_peeling_fronts_by_brute_force(costs):
    def beats(a, b):
        return a[0] < b[0] or (a[0] == b[0] and (a <= b).all() and (a < b).any())

    expected, rank = np.zeros(len(costs), int), 0
    while len(left := np.flatnonzero(expected == 0)):
        rank += 1
        expected[[i for i in left if not any(beats(costs[j], costs[i]) for j in left)]] = rank
    ranks = np.empty(len(costs), np.int64)
    sort_into_fronts(costs, ranks, np.empty((3, len(costs)), np.int64))
    np.testing.assert_array_equal(ranks, expected)


def test_crowding_equals_pymoos_and_contributions_equal_moocores():
    first = np.random.default_rng(0).random(12)
    costs, found = np.column_stack([np.zeros(12), first, (1 - first) ** 2]), np.empty(12)
    crowd(costs, np.arange(12), found, np.arange(12))
    np.testing.assert_allclose(found, 2 * calc_crowding_distance(costs[:, 1:]))
    contribute(costs, np.arange(12), np.ones(3), found, np.arange(12))
    inner = np.isfinite(found)
    assert inner.sum() == 10
    np.testing.assert_allclose(found[inner], hv_contributions(costs[:, 1:], ref=[2, 2])[inner])


def test_variation_has_the_distributions_of_pymoos():
    rng, count, bounds = np.random.default_rng(0), 3000, (np.zeros(1), np.ones(1))
    ones = np.ones((count, 1))
    ours = [simulated_binary(rng, 0.05, 0.5, 0.0, 1.0, 2.0)[0] for _ in range(count)]
    parents = np.stack([0.05 * ones, 0.5 * ones])
    theirs = cross_sbx(parents, *bounds, 2 * ones, ones, 0.5 * ones, random_state=rng)[0]
    assert stats.ks_2samp(ours, theirs.ravel()).pvalue > 0.001
    ours = [polynomial(rng, 0.1, 0.0, 1.0, 5.0) for _ in range(count)]
    theirs = mut_pm(0.1 * ones, *bounds, 5 * ones[:, 0], ones[:, 0], False, random_state=rng)
    assert stats.ks_2samp(ours, theirs.ravel()).pvalue > 0.001


def test_pareto_rwbs_equals_the_papers_equations():
    words = "population_size=8", "boosts=4", "elites=5", "generations=3"
    chosen = configuration(
        "algorithm=pareto_rwbs", "problem=kur", *(f"algorithm.{w}" for w in words)
    )
    rng, asked = np.random.default_rng(2), []

    def new(point):
        asked.append(np.clip(point, -5, 5))
        return asked[-1]

    def adjusted(points):
        ranks = pareto_rank([outputs_at(chosen.problem, point) for point in points])
        return 10 * (ranks - ranks.min() + 1) / cdist(points, points).mean(axis=1)

    def remove(points, index):  # the last takes the slot, and so its weight
        removed, points[index] = points[index], points[-1]
        points.pop()
        return removed

    elites = []
    for _ in range(3):
        points = [new(-5 + 10 * rng.random(2)) for _ in range(8 - len(elites))] + elites[::-1]
        weights = np.full(8, 1 / 8)
        for _ in range(4):
            shares = adjusted(points) / adjusted(points).sum()
            beta = weights @ shares / (1 - weights @ shares)
            weights *= beta ** (shares if beta <= 1 else 1 - shares)
            weights /= weights.sum()
            centre = weights @ points
            points += [new(centre), new(2 * points[shares.argmin()] - centre)]
            for _ in range(2):
                remove(points, adjusted(points).argmax())
        elites = [remove(points, adjusted(points).argmin()) for _ in range(5)]
    np.testing.assert_allclose(trace_of(chosen, 2).x, asked, atol=1e-9)


@pytest.mark.parametrize(
    ("problem", "size", "prototype", "pymoo"),
    [
        exhaustive("sch", 25, 0.89, 0.97),
        ("kur", 25, 0.64, 0.96),
        exhaustive("deb_multimodal", 25, 0.8, 0.79),
        exhaustive("deb_discontinuous", 50, 0.71, 0.99),
    ],
)
@pytest.mark.slow
def test_hypervolumes_on_the_papers_problems(problem, size, prototype, pymoo):
    nsga2, original, selective = (
        [run_single(None, chosen, seed).totals.hv_ratio for seed in range(30)]
        for name in PARETO_ALGORITHMS
        for chosen in [
            configuration(
                f"algorithm={name}", f"problem={problem}", f"algorithm.population_size={size}"
            )
        ]
    )
    assert np.median(nsga2) > pymoo - 0.02
    assert np.median(original) == pytest.approx(prototype, abs=0.08)
    assert stats.mannwhitneyu(selective, nsga2, alternative="greater").pvalue < 0.01


@pytest.mark.parametrize("algorithm", [*PARETO_ALGORITHMS, "random"])
@pytest.mark.parametrize("handling", ["dominance", "death", "static", "dynamic", "repair"])
@pytest.mark.filterwarnings("error")
def test_a_users_mixed_constrained_function_with_holes(algorithm, handling):
    def gain_and_price(size, count, fixed):
        return (np.nan, 0) if size > 0.9 else (size * count, size**2 + count)

    result = minimize(
        gain_and_price,
        {
            "size": {"low": 0, "high": 1},
            "count": {"values": [1, 2, 5]},
            "fixed": {"low": 1, "high": 1},
        },
        algorithm,
        601,
        direction=["maximize", "minimize"],
        constraints={"type": "ineq", "fun": lambda size, **rest: size - 0.3},
        handling=handling,
    )
    assert (result.nfev, len(result.x) > 3) == (601, True)
    assert all(0.3 <= x["size"] <= 0.9 and x["count"] in (1, 2, 5) for x in result.x)
    np.testing.assert_array_equal(result.fun, [gain_and_price(**x) for x in result.x])
    assert is_nondominated(result.fun, maximise=[True, False]).all()


@pytest.mark.parametrize("algorithm", PARETO_ALGORITHMS)
@pytest.mark.parametrize("value", [0.0, np.nan, -1e12])
@pytest.mark.parametrize("bounds", [[(0, 1)], [(2, 2)]])
def test_constant_objectives_and_coinciding_points(algorithm, value, bounds):
    result = minimize(lambda x: [value] * 4, bounds, algorithm, 300, direction=["minimize"] * 4)
    assert (result.nfev, len(result.x)) == (300, int(np.isfinite(value)))
