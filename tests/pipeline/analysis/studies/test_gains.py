"""The test of a gain, on runs with no true difference and on runs with one."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import permutation_test

from pipeline.analysis.performance.metrics import Metric
from pipeline.analysis.performance.samples import Sample
from pipeline.analysis.studies.gains import compare, estimate
from tests.harness import exhaustive

BUDGET = 100


def metric(name, costs):
    """Runs with these final costs. For ERT a cost is the time to success, cut off by the budget."""
    count, times = len(costs), np.ceil(costs).astype(int)
    settings = {"tolerance": None}
    row = SimpleNamespace(sign=1, budget=BUDGET, instance=0, parsed_settings=settings)
    rows = [
        ("done", n, n, min(time, BUDGET), time if time <= BUDGET else None, cost, 0)
        for n, time, cost in zip(range(count), times, costs, strict=True)
    ]
    row.target, row.optimum = 0.0, None
    return Metric(name, Sample(None, row, None, rows))


def pair(name, rng, seeds, problems=1, factor=1.0):
    """Each setting's runs of one seed share their luck over the problems."""
    both = []
    for scale in (80, 80 * factor):
        luck = rng.exponential(scale, seeds)
        both.append({n: metric(name, luck * rng.uniform(0.8, 1.2, seeds)) for n in range(problems)})
    return both


@pytest.mark.parametrize("name", ["ert", "final"])
@pytest.mark.parametrize(("seeds", "problems"), [(6, 3), exhaustive(10, 1), exhaustive(50, 1)])
def test_it_holds_its_level(name, seeds, problems):
    rng = np.random.default_rng(0)
    verdicts = [compare(*pair(name, rng, seeds, problems)).verdict for _ in range(300)]
    assert verdicts.count("unclear") >= 300 * 0.925  # 95%, less two standard errors


@pytest.mark.parametrize("name", ["ert", "final"])
def test_a_gain_is_found_and_a_loss_is_not_called_one(name):
    before, after = pair(name, np.random.default_rng(0), 60, factor=0.3)
    assert (compare(before, after).verdict, compare(after, before).verdict) == ("better", "worse")


@pytest.mark.parametrize("seeds", [2, 4, 5])
def test_too_few_seeds_leave_any_gain_untested(seeds):
    before, after = pair("final", np.random.default_rng(0), seeds, factor=1e-6)
    assert compare(before, after).verdict == "untested"
    assert estimate(before[0].values, seeds).low is None


def test_the_p_value_is_scipys():
    first, second = np.random.default_rng(0).integers(1, [[60], [40]], (2, 9)).astype(float)
    expected = permutation_test(
        (first, second), lambda a, b: np.log(a.mean() / b.mean()), permutation_type="samples"
    )
    found = compare({0: metric("ert", first)}, {0: metric("ert", second)})
    assert found.p_value == pytest.approx(expected.pvalue)


def test_intervals_of_a_mean_hold_it_with_few_seeds():
    samples = np.random.default_rng(0).normal(size=(400, 8))
    found = [estimate(lambda draws, own=own: own[draws].mean(axis=1), 8) for own in samples]
    assert np.mean([each.low < 0 < each.high for each in found]) > 0.92
