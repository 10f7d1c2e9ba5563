"""The steps of auto's descent and of its schedule, each alone."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from algorithms.auto import bfgs, schedule
from algorithms.auto.descent import set_penalties
from algorithms.auto.line_search import shortened, vertex_of
from algorithms.auto.schedule import AXES, BAYES, EVOLUTION, HOPS, MULTISTART
from tests.algorithms.auto.test_parts import SEEDS, SIZES, positive_definite


@given(SEEDS, SIZES)
def test_the_update_is_scipys_bfgs_where_steps_were_too_long(seed, dim):
    rng = np.random.default_rng(seed)
    s, inverse = rng.standard_normal(dim), np.eye(dim)
    y = (np.eye(dim) + positive_definite(rng, dim)) @ s
    theirs = optimize.BFGS(init_scale=1.0)
    theirs.initialize(dim, "inv_hess")
    theirs.update(s, y)
    bfgs.update(inverse, s, y, np.empty(dim))
    assert inverse == pytest.approx(theirs.get_matrix(), abs=1e-9)


@pytest.mark.parametrize(("curvature", "factor"), [(0.01, 100), (-1.0, 1)])
def test_a_flat_direction_lengthens_all_steps_and_a_concave_one_none(curvature, factor):
    s, inverse = np.array([1.0, 2.0, 0.0]), np.eye(3)
    bfgs.update(inverse, s, curvature * s, np.empty(3))
    assert inverse == pytest.approx(factor * np.eye(3))


def parabola(length):
    """It is 0 at 0, where its slope is -6, and is lowest at 1.5."""
    return 2 * length * (length - 3)


@pytest.mark.parametrize(("other", "rise"), [(4.0, parabola(4.0)), (0.0, 0.0), (4.0, math.inf)])
def test_the_line_search_finds_the_vertex_of_a_parabola(other, rise):
    assert vertex_of(1.0, parabola(1.0), other, rise, -6.0) == pytest.approx(1.5)
    assert vertex_of(1.0, -parabola(1.0), other, -rise if rise < math.inf else rise, 6.0) > 1e300


def test_a_failed_length_is_cut_to_the_vertex_but_never_to_nothing():
    assert shortened(5.0, parabola(5.0), -6.0) == pytest.approx(1.5)
    assert all(0.05 < shortened(5.0, rise, -6.0) <= 2.5 for rise in (0.0, 1e300, math.inf))


@given(st.floats(0, 1e6), st.floats(0, 1e6), st.integers(0, 9))
def test_a_penalty_exceeds_its_multiplier(before, price, stuck):
    penalties = np.array([before])
    set_penalties(penalties, np.array([price]), stuck)
    assert penalties[0] > price


def spent_by_each(plan):
    """Each part's turns have another length, which must not affect its share."""
    spent = np.zeros(5, int)
    for _ in range(20_000):
        part = schedule.next_part(plan)
        spent[part] += 1 + 3 * part
        schedule.charge(plan, part, 1 + 3 * part, int(spent.sum()))
    return spent


@pytest.mark.parametrize(
    ("gains", "factor"), [([AXES], 3), ([EVOLUTION, AXES], 1), ([EVOLUTION, HOPS], 3)]
)
def test_parts_get_their_shares_and_descents_a_reward_while_they_lead(gains, factor):
    shares = np.array([1.0, 0.0, 0.5, 0.2, 0.1])
    plan = schedule.new_schedule(tuple(shares), 3.0, 2)
    for part in gains:
        schedule.note_gain(plan, part)
    shares[[MULTISTART, HOPS]] *= factor
    spent = spent_by_each(plan)
    assert spent / spent[EVOLUTION] == pytest.approx(shares, rel=0.02)


def test_kriging_fades_and_a_retired_part_gets_no_turn():
    plan = schedule.new_schedule((1.0, 1.0, 1.0, 0.0, 0.0), 3.0, 2)
    schedule.retire(plan, AXES)
    spent = spent_by_each(plan)
    assert spent[AXES] == 0
    assert 100 < spent[BAYES] < 0.1 * spent[EVOLUTION]
