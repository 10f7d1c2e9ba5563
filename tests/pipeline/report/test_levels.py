"""Statements of significance in surfaces and reports, on data with no true difference."""

import itertools

import numpy as np
import pytest
from scipy import stats

from pipeline.analysis.designs.descriptions import too_close
from pipeline.analysis.designs.repeats import Repeats
from pipeline.analysis.performance.elimination import behind
from pipeline.analysis.sensitivity.surface_findings import Differences
from pipeline.analysis.sensitivity.surfaces import Surface
from pipeline.report.comparison.rank_sum import Runs, rank_sum
from pipeline.report.comparison.ranks import rank_tests
from pipeline.report.comparison.verdicts import Pair, Verdict, beyond_chance
from pipeline.report.sections.centre_bias import ratio_interval

BUDGET = 1000
KINDS = {  # each turns standard normal luck into the evaluations that a run spends
    "normal": lambda luck: 500 + 80 * luck,
    "skewed": lambda luck: np.minimum(np.ceil(30 * np.exp(1.2 * luck)), BUDGET - 1),
    "censored": lambda luck: np.minimum(np.ceil(BUDGET * np.exp(luck + 0.85)), BUDGET),
}
QUICK = 10, "skewed"
every_case = pytest.mark.parametrize(
    ("seeds", "kind"),
    [
        pytest.param(seeds, kind, marks=() if (seeds, kind) == QUICK else pytest.mark.exhaustive)
        for seeds in (2, 3, 4, 6, 10, 50)
        for kind in KINDS
    ],
)


def assert_level(claims_a_difference, repeats):
    """Fail if there are more claims than a true rate of 5% gives in 999 cases of 1,000."""
    rng = np.random.default_rng(0)
    claims = sum(bool(claims_a_difference(rng)) for _ in range(repeats))
    assert claims <= stats.binom.ppf(0.999, repeats, 0.05)


def luck(rng, shape, shared=0.0):
    """Noise, of whose variance a part is the same all along the last axis but one."""
    common = rng.normal(size=(*shape[:-2], 1, shape[-1]))
    return np.sqrt(shared) * common + np.sqrt(1 - shared) * rng.normal(size=shape)


def differences(spent):
    """The tests of a surface of ERTs, from runs by row, column, instance and seed."""
    successes = (spent < BUDGET).sum(axis=(2, 3))
    losses = np.log(spent.sum(axis=(2, 3)) / np.maximum(successes, 1))
    states = np.where(successes, "complete", "never")
    surface = Surface(["a", "b"], [], states, losses, losses, losses, [], spent.shape[-1])
    return Differences.of(surface, spent)


SURFACES = {
    "independent": lambda rng, seeds: luck(rng, (6, 6, 1, seeds)),
    "four cells": lambda rng, seeds: luck(rng, (2, 2, 1, seeds)),
    "one parameter idle": lambda rng, seeds: luck(rng, (6, 1, 1, seeds)).repeat(6, axis=1),
    "pooled": lambda rng, seeds: luck(rng, (4, 4, 5, seeds), shared=0.5),
    "neighbours alike": lambda rng, seeds: np.einsum(
        "rcisk,sk->rcis",
        np.stack([np.cos(ANGLES), np.sin(ANGLES)], axis=-1) * np.ones((seeds, 1)),
        rng.normal(size=(seeds, 2)),
    ),
}
ANGLES = np.linspace(0, 1, 36).reshape(6, 6, 1, 1)


@every_case
@pytest.mark.parametrize("layout", SURFACES)
def test_a_flat_surface_shows_no_difference(seeds, kind, layout):
    assert_level(lambda rng: differences(KINDS[kind](SURFACES[layout](rng, seeds))).shown, 100)


def test_a_slope_is_found_and_its_foot_is_kept():
    slope = np.array([0, 0, 2, 2, 4, 4])[:, None, None, None]
    rng = np.random.default_rng(0)
    found = [differences(KINDS["normal"](luck(rng, (6, 6, 1, 20)) + slope)) for _ in range(40)]
    assert all(each.matters[0] and each.worse[4:].all() for each in found)
    assert np.mean([each.worse[2:4] for each in found]) > 0.5
    assert sum(each.matters[1] or each.worse[:2].any() for each in found) <= 4


def test_five_seeds_leave_the_clearest_surface_untested():
    spent = np.arange(1.0, 37).reshape(6, 6, 1, 1)
    assert differences(spent.repeat(5, axis=3)).untested
    assert differences(spent.repeat(6, axis=3)).shown


def test_between_two_settings_it_is_the_sign_test():
    for wins in range(21):
        losses = np.array([[np.zeros(20)], [np.where(np.arange(20) < wins, 1.0, -1.0)]])
        exact = stats.binomtest(wins, 20, alternative="greater").pvalue
        assert behind(losses, 0, 0.05).tolist() == [False, exact < 0.025]


def pooled(spent):
    return Runs(spent.ravel(), np.indices(spent.shape)[1].ravel())


MEETINGS = {  # the luck of two methods, each by instance and seed
    "independent": lambda rng, seeds: luck(rng, (2, 1, seeds)),
    "against many": lambda rng, seeds: (luck(rng, (1, seeds)), luck(rng, (1, 50))),
    "paired seeds": lambda rng, seeds: luck(rng, (2, seeds), shared=0.5)[:, None],
    "pooled": lambda rng, seeds: luck(rng, (2, 15, seeds), shared=0.1),
    "equal instances": lambda rng, seeds: luck(rng, (2, 5, seeds), shared=1),
}


@every_case
@pytest.mark.parametrize("layout", MEETINGS)
def test_equal_methods_have_no_winner(seeds, kind, layout):
    def wins(rng):
        return rank_sum(*(pooled(KINDS[kind](e)) for e in MEETINGS[layout](rng, seeds))).p < 0.05

    assert_level(wins, 150)


def test_with_two_values_the_rank_sum_test_is_fishers():
    a, b = np.repeat([0.0, 1], [2, 2]), np.repeat([0.0, 1], [4, 46])
    assert stats.mannwhitneyu(a, b).pvalue < 0.02
    exact = stats.fisher_exact([[2, 2], [4, 46]]).pvalue
    assert rank_sum(pooled(a[None]), pooled(b[None])).p == pytest.approx(exact, abs=0.01)


def test_a_clear_lead_on_pooled_instances_is_found():
    a, b = luck(np.random.default_rng(0), (2, 15, 5), shared=0.1)
    assert rank_sum(pooled(a), pooled(b + 2)).p < 0.01


def test_some_of_many_problems_have_a_winner_by_chance():
    def verdicts(p_values):
        pairs = [Pair("a", "b", "", 1, p, p, "a" * int(p < 0.05), True) for p in p_values]
        return [Verdict(None, [pair]) for pair in pairs]

    assert_level(lambda rng: beyond_chance(verdicts(rng.uniform(size=24))), 300)
    assert beyond_chance(verdicts([0.02] * 12 + [0.5] * 12), "a")
    assert not beyond_chance(verdicts([0.001] * 24), "b")


@pytest.mark.parametrize(
    ("problems", "methods"),
    [(4, 2), (3, 3)]
    + [
        pytest.param(*each, marks=pytest.mark.exhaustive)
        for each in [(2, 5), (5, 2), (11, 2), (4, 3)]
    ],
)
def test_ranks_hold_their_level_over_every_possible_table(problems, methods):
    orders = np.array(list(itertools.permutations(range(1, methods + 1))), dtype=float)
    tables = orders[np.array(list(itertools.product(range(len(orders)), repeat=problems)))]
    means = np.sort(tables.mean(axis=1), axis=1)
    _, firsts, counts = np.unique(means, axis=0, return_index=True, return_counts=True)
    critical, p = np.array([rank_tests(tables[first]) for first in firsts]).T
    assert counts[np.ptp(means[firsts], axis=1) > critical].sum() <= 0.05 * len(tables)
    assert counts[p < 0.05].sum() <= 0.05 * len(tables)


class Spent:
    """What the centre bias reads of a sample."""

    def __init__(self, spent):
        self.spent, self.run_seeds = pooled(spent)
        self.hits = np.where(self.spent < BUDGET, self.spent, 0)

    def __len__(self):
        return len(self.spent)


@every_case
def test_a_method_with_no_centre_bias_is_given_none(seeds, kind):
    def biased(rng):
        sides = luck(rng, (1, seeds)), luck(rng, (3, seeds), shared=0.1)
        low, high, verdict = ratio_interval(*(Spent(KINDS[kind](each)) for each in sides))
        assert ("when moved" in verdict) == (low > 1 or high < 1)
        return "when moved" in verdict

    assert_level(biased, 150)


def test_a_centre_bias_is_named_by_its_direction():
    quick, slow = (Spent(np.arange(10.0, 20)[None] * factor) for factor in (1, 3))
    assert ratio_interval(quick, slow)[2] == "slower when moved"
    assert ratio_interval(slow, quick)[2] == "faster when moved"
    assert ratio_interval(*(Spent(np.array([[1.0, 2, 3]]) * k) for k in (1, 9)))[2] == "untested"


def repeats_of(values):
    count = len(values)
    error = values.std(ddof=1) / np.sqrt(count)
    return Repeats(None, 0, count, values.mean(), error, count, count, count)


@every_case
@pytest.mark.parametrize("designs", [2, 5])
def test_equal_designs_are_too_close_to_order(seeds, kind, designs):
    def ordered(rng):
        values = sorted(KINDS[kind](luck(rng, (designs, seeds))), key=np.mean)
        return not too_close(*map(repeats_of, values[:2]))

    assert_level(ordered, 500)
    assert too_close(*(repeats_of(np.arange(seeds) + gap) for gap in (0, 99))) == (seeds < 4)
