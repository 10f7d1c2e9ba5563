"""The figures and their intervals, on data whose answers are known."""

import numpy as np
import pytest

from pipeline.analysis.performance.statistics import interval
from pipeline.scorecard.estimates import Estimate, ratio, resample, successes
from pipeline.scorecard.fronts import by_piece, spread_in_pieces
from pipeline.scorecard.surfaces import OF_SURFACES
from rwbs_core.model.problem import Front

SIZES, BOOSTS = np.arange(3, 51), np.arange(3, 31)


def test_a_repeat_has_the_sampling_errors_of_both_experiments():
    values = np.random.default_rng(0).standard_normal(100)
    found = resample(lambda draws: values[draws].mean(axis=1), 100, 20)
    assert found.value == pytest.approx(values.mean())
    assert found.resampled.std() == pytest.approx(values.std() / 10, rel=0.05)
    assert found.repeated.std() == pytest.approx(values.std() * (1 / 100 + 1 / 20) ** 0.5, rel=0.05)


def test_successes_are_scaled_to_the_papers_runs():
    some, every, none = (successes(count, 100, 20) for count in (25, 100, 0))
    assert some.value == 5
    assert interval(some.resampled) == pytest.approx((20 * 0.173, 20 * 0.341), abs=0.02)
    rng = np.random.default_rng(0)
    assert interval(some.repeated) == interval(rng.binomial(20, rng.beta(25.5, 75.5, 1_000_000)))
    assert (interval(every.resampled)[1], interval(none.resampled)[0]) == (20, 0)
    assert interval(every.repeated) == (19, 20)


def test_a_ratio_is_over_the_lowest_of_the_others():
    def exactly(value, doubt=""):
        return Estimate(value, np.full(200, value), np.full(200, value), 5, doubt)

    found = ratio(exactly(6.0), [exactly(3.0), exactly(np.inf, "another budget")])
    assert (found.value, interval(found.resampled), found.doubt) == (2, (2, 2), "another budget")
    assert interval(ratio(exactly(np.inf), [exactly(np.inf)]).resampled) == (0, np.inf)


def test_a_diagonal_edge_is_told_from_a_fixed_one():
    def figures(short):
        table = np.log(SIZES[:, None] * np.where(short, 3.0, 1.0))
        names = "diagonal_cost", "diagonal_share", "diagonal_lead"
        return [OF_SURFACES[name](table, SIZES, BOOSTS) for name in names]

    cost, share, lead = figures(SIZES[:, None] > BOOSTS)
    assert (cost, share) == pytest.approx((3, 1))
    assert lead > 0.3
    _, share, lead = figures(BOOSTS < 8)
    assert share < 0.5
    assert lead == pytest.approx(share - 1)


def test_the_figures_of_a_surface_with_a_known_best_size():
    table = np.abs(np.log(SIZES / 10))[:, None] + np.log(np.where(BOOSTS < 10, 1.5, 1))
    found = {name: figure(table, SIZES, BOOSTS) for name, figure in OF_SURFACES.items()}
    assert (found["best_size"], found["effect_at_best_size"]) == pytest.approx((10, 1.5))
    assert found["share_difference"] > 0.5
    assert found["size_trend"] > 0.5
    advised = np.abs(np.log(np.arange(5, 16) / 10)).mean() + np.log(1.5) * 5 / 16
    assert found["cost_of_advice"] == pytest.approx(np.exp(advised))


def test_the_jump_between_pieces_of_a_front_is_not_uneven():
    x = np.array([0, 0.1, 0.2, 0.8, 0.9, 1])
    points = np.column_stack([x, 1 - x])
    front = Front(points, np.array([0, 0, 0, 1, 1, 1]), 1.0)
    assert spread_in_pieces(by_piece(points[::-1], front)) == pytest.approx(0)
    assert spread_in_pieces(by_piece(points[[0, 2, 3, 4]], front)) == pytest.approx(1 / 3)
    assert [len(each) for each in by_piece(points[:2] + 0.2, front)] == [2]
