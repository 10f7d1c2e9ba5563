import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.direct.history import new_history, revisits
from algorithms.direct.mads import draw_basis, poll_direction
from algorithms.direct.sessions import Decoding, decode_row, exhaustive_session, univariate_session
from rwbs_core.model.problem import Problem
from rwbs_core.model.space import box
from tests.harness import configuration, trace, trace_of, with_evaluator


def test_both_decodings():
    assert [decode_row(row, 2, 0) for row in range(4)] == [1 / 8, 3 / 8, 5 / 8, 7 / 8]
    assert [decode_row(row, 2, 1) for row in range(4)] == [0, 1 / 3, 2 / 3, 1]


@given(st.integers(1, 30), st.integers(0), st.sampled_from([0, 1]))
def test_children_lie_either_side_of_their_parent(length, row, decoding):
    row %= 2**length  # Theorem 1
    left, right = (decode_row(2 * row + bit, length + 1, decoding) for bit in (0, 1))
    assert left <= decode_row(row, length, decoding) <= right


def session(function, scratch):
    """One session from the cell (0, 3) of 4 × 4, towards the cell (4, 5) of 8 × 8."""
    problem = Problem(
        box((0, 16), (0, 16)), lambda x, out: out.fill(np.hypot(*(x - [9, 11]))), compiled=False
    )
    rows, decoding = np.array([0, 3]), int(Decoding.UNBIASED)
    run = with_evaluator(problem, lambda e, rng: function(e, rows, 2, decoding, scratch))
    assert rows.tolist() == [4, 5]
    return run.x.tolist()


def test_a_worked_univariate_session():
    along_first = [[x, 14] for x in (1, 3, 5, 7, 9, 11)]
    points = session(univariate_session, np.empty(2))
    assert points == along_first + [[9, y] for y in (13, 15, 11, 9)]


def test_an_exhaustive_session_tries_no_point_twice():
    scratch = np.empty((4, 2)), np.empty(4), np.empty(4, np.int64), np.empty(2, np.int64)
    points = session(exhaustive_session, scratch)
    assert points[:7] == [[1, 13], [3, 13], [1, 15], [3, 15], [5, 13], [3, 11], [5, 11]]
    assert len(set(map(tuple, points))) == len(points)


@given(st.lists(st.tuples(st.integers(1, 2), st.sampled_from([0, 1, 2**51]), st.integers(0, 3))))
def test_the_history_is_a_set(matrices):
    history, seen = new_history(30, 3000), set()
    for length, first, last in matrices:
        rows = np.array([first] + [5] * 28 + [last])
        assert revisits(history, rows, length) == ((length, first, last) in seen)
        seen.add((length, first, last))


def test_the_history_check_spares_repeated_searches():
    runs = [trace("algorithm=udeas", f"algorithm.history_check={on}") for on in (True, False)]
    checked, unchecked = (len(np.unique(run.x, axis=0)) for run in runs)
    assert checked > 1.3 * unchecked


@pytest.mark.parametrize(
    ("algorithm", "problem", "paper"),
    [
        ("udeas", "sphere", 1787),
        ("udeas", "schwefel222", 2806),
        ("udeas", "griewank", 1786),
        ("udeas", "ackley", None),
        ("gss", "sphere", 18925),
        ("gss", "schwefel222", 27550),
    ],
)
@pytest.mark.slow
def test_kims_table(algorithm, problem, paper):
    chosen = configuration("experiment=kim_table1", f"algorithm={algorithm}", f"problem={problem}")
    hits = np.array([trace_of(chosen, seed).state["hit_at"] for seed in range(20)])
    assert np.count_nonzero(hits) >= 19
    assert paper is None or hits[hits > 0].mean() == pytest.approx(paper, rel=0.25)


def gss_steps(*words):
    words = "initial_step=0.001", *words
    x = trace("algorithm=gss", "problem=sphere", "budget=12", *(f"algorithm.{w}" for w in words)).x
    return np.round((x[1:] - x[0]) / 0.2, 9).tolist()  # the start is at (27, -46)


def test_generating_sets_expansion_and_contraction():
    assert gss_steps()[:5] == [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1]]
    assert gss_steps("generating_set=minimal")[:3] == [[1, 0], [0, 1], [-1, -1]]
    assert gss_steps("expansion=3")[4] == [3, 1]
    assert gss_steps("polling=opportunistic")[:3] == [[1, 0], [-1, 0], [-1, 1]]
    assert gss_steps("sufficient_decrease=1e12", "contraction=0.25")[4] == [0.25, 0]


@given(st.integers(1, 6), st.integers(0, 5), st.integers(0, 99))
def test_ltmads_directions(dim, level, seed):
    rng, kept, basis = np.random.default_rng(seed), np.full(dim, np.nan), np.empty((dim, dim))
    lasts = []
    for _ in range(2):
        draw_basis(rng, level, kept, basis, np.empty(dim, np.int64))
        assert (basis == np.rint(basis)).all()
        assert (np.abs(basis).max(axis=1) == 2**level).all()
        assert abs(np.linalg.det(basis)) == pytest.approx(2.0 ** (level * dim))
        lasts.append(basis[-1].tolist())
    assert lasts[0] == lasts[1]
    for kind, size in ((0, 2 * dim), (1, dim + 1)):
        directions = np.empty((size, dim))
        for index, direction in zip(itertools.count(), directions):
            poll_direction(kind, index, basis, direction)
        assert not directions.sum(axis=0).any()  # with full rank, they span positively
