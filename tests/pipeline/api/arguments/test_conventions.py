"""Bounds and choices as users of SciPy and scikit-learn write them."""

from collections import namedtuple
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds

from pipeline import Optimizer, Results, minimize

Kernel = namedtuple("Kernel", "width height")
CHOICES = [(8,), (8, 4), [2, (1, 1)], {"pad": (0, 1)}, Kernel(3, 5), range(2), None]
SPACE = {"shape": {"choices": CHOICES}}


def position(shape):
    """Unlike ``==``, a repr tells a named tuple from a plain one."""
    return list(map(repr, CHOICES)).index(repr(shape))


@pytest.mark.parametrize("way", ["plain", "vectorized", "forked", "executor"])
def test_choices_arrive_as_they_were_given(way, folder):
    f = (lambda shape: [*map(position, shape)]) if way == "vectorized" else position
    with ProcessPoolExecutor(1) as pool:
        options = {"parallel": {"forked": 2, "executor": pool}.get(way, 1), "name": "net"}
        options |= {"vectorized": way == "vectorized", "x0": {"shape": range(2)}}
        found = minimize(f, SPACE, "random", 120, db="a.db", **options)
    assert found.x == {"shape": (8,)}
    assert set(Results("a.db").trace(1).f0) == set(range(len(CHOICES)))


def test_an_asked_choice_can_be_told():
    bench = Optimizer(SPACE, "random", 120)
    while not bench.done:
        bench.tell(x := bench.ask(), position(**x))
    assert bench.result().x == {"shape": (8,)}


def test_tuples_name_the_same_run_as_the_lists_that_are_stored(folder):
    runs = {
        minimize(
            lambda shape: sum(shape), {"shape": {"choices": [kind([1]), kind([2, 3])]}}, db="a.db"
        ).run_id
        for kind in (list, tuple)
    }
    assert len(runs) == 1


@pytest.mark.parametrize(
    "x0",
    [
        [1, 2, 3],
        np.array([[1, 2, 3], [3, 3, 3]]),
        {"x0": 1, "x1": 2, "x2": 3, "value": 6},
        pd.Series([1, 2, 3]),
        pd.DataFrame({"x0": [1], "x1": [2], "x2": [3], "value": [None]}),
    ],
)
def test_scalar_bounds_take_their_length_from_x0(x0):
    assert minimize(sum, Bounds(1, 3), "random", 2, x0=x0).x.shape == (3,)
    assert Optimizer(Bounds(1, 3), "random", 2, x0=x0).ask().shape == (3,)
