"""Results that have names, and results whose shape or type gives a mistake away."""

import sqlite3
from collections import namedtuple
from contextlib import closing
from dataclasses import dataclass, make_dataclass
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import optimize, stats

from pipeline import InputError, Optimizer, Results, minimize
from tests.harness import stored

BOX = [(1, 2)]
GOALS = {"cost": "minimize", "lift": "maximize"}


def sqlite_row(**items):
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.row_factory = sqlite3.Row
        columns = ", ".join(f"? AS {name}" for name in items)
        return connection.execute(f"SELECT {columns}", [*items.values()]).fetchone()


def named_tuple(**items):
    return namedtuple("Result", items)(**items)


OF_ANY_LENGTH = {
    "dict": dict,
    "named tuple": named_tuple,
    "dataclass": lambda **items: make_dataclass("Result", items)(**items),
    "namespace": SimpleNamespace,
}
ROWS = OF_ANY_LENGTH | {
    "Series": lambda **items: pd.Series(items),
    "DataFrame": lambda **items: pd.DataFrame([items]),
    "itertuples": lambda **items: next(pd.DataFrame([items]).itertuples()),
    "record": lambda **items: pd.DataFrame([items]).to_records()[0],
    "sqlite3": sqlite_row,
    "column": lambda **items: pd.Series(items).to_frame(),
    "Arrow": lambda **items: pa.Table.from_pylist([items]),
}
TABLES = OF_ANY_LENGTH | {
    "DataFrame": lambda **items: pd.DataFrame(items),
    "records": lambda **items: pd.DataFrame(items).to_records(),
    "Arrow": lambda **items: pa.table(items),
    "Series": lambda **items: tuple(pd.Series(each, name=name) for name, each in items.items()),
    "transposed": lambda **items: pd.DataFrame(items).T,
    "rows": lambda **items: list(pd.DataFrame(items).itertuples()),
}


@pytest.mark.parametrize("others", [{}, {"note": "fine"}])
@pytest.mark.parametrize("row", ROWS.values(), ids=ROWS)
def test_names_decide_and_not_the_order(row, others):
    result = row(lift=70.0, **others, cost=3.0)
    assert minimize(lambda x: result, BOX, "random", 1, direction=GOALS).fun.tolist() == [[3, 70]]
    bench = Optimizer(BOX, "random", 1, direction=GOALS)
    bench.tell(bench.ask(), result)
    assert bench.result().fun.tolist() == [[3, 70]]


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_the_columns_of_a_batch_go_by_their_names(table):
    def f(x):
        return table(lift=10 * x[:, 0], cost=x[:, 0])

    found = minimize(f, BOX, "random", 2, direction=GOALS, vectorized=True)
    assert found.fun.tolist() == [[x, 10 * x] for (x,) in found.x]


@pytest.mark.parametrize(
    "value",
    [
        named_tuple(stress=-5, lift=70, cost=3),
        (pd.Series({"lift": 70, "cost": 3}), -5),
        pd.Series({"x0": 1.5, "g0": -5, "lift": 70, "cost": 3}),
        pd.Series([3, 70, -5]),
    ],
)
def test_a_told_row_with_a_constraint(value, folder):
    bench = Optimizer(BOX, "random", 1, db="a.db", name="wing", direction=GOALS, inequalities=1)
    bench.tell(bench.ask(), value)
    assert Results("a.db").trace(1)[["cost", "lift", "g0"]].values.tolist() == [[3, 70, -5]]


def test_objectives_without_names_go_by_their_order():
    both = ["minimize"] * 2
    found = minimize(lambda x: named_tuple(f1=1, f2=2), BOX, "random", 1, direction=both)
    assert found.fun.tolist() == [[1, 2]]


def test_other_names_go_by_their_order_with_a_warning():
    with pytest.warns(UserWarning, match="euros, newtons, which are taken in that order"):
        found = minimize(
            lambda x: named_tuple(euros=3, newtons=70), BOX, "random", 1, direction=GOALS
        )
    assert found.fun.tolist() == [[3, 70]]


@pytest.mark.parametrize("names", [["lift", "price"], ["Lift", "Cost"], ["price", "lift", "time"]])
def test_names_that_speak_against_the_order_are_refused(names):
    with pytest.raises(InputError, match="no 'cost'"):
        minimize(lambda x: pd.Series(1.0, names), BOX, "random", 1, direction=GOALS)


def test_a_name_in_another_case_is_pointed_out():
    with pytest.raises(InputError, match="same case"):
        minimize(lambda x: {"Cost": 1, "Lift": 2}, BOX, "random", 1, direction=GOALS)


@pytest.mark.parametrize("kind", [pd.Series, pd.DataFrame, lambda v: pd.DataFrame({"value": v})])
def test_rows_that_were_reordered_are_refused(kind):
    with pytest.raises(InputError, match="sort_index"):
        minimize(lambda x: kind(x[:, 0])[::-1], BOX, "random", 9, vectorized=True)


@pytest.mark.parametrize(
    "f", [lambda x: (np.squeeze(x) ** 2).sum(axis=1), lambda x: [v**2 for v in x[:, 0].squeeze()]]
)
def test_a_function_that_needs_several_rows_gets_them(f):
    found = minimize(f, BOX * 2, "nelder_mead", 9, vectorized=True)
    assert (found.nfev, found.fun) == (9, f(np.array([found.x] * 3))[0])


def test_a_dataclass_that_is_a_number_stays_one():
    @dataclass
    class Measured:
        error: float
        mean: float

        def __float__(self):
            return self.mean

    assert minimize(lambda x: Measured(0.1, 4.0), BOX, "random", 1).fun == 4


def unpacking(x):
    a, b, c = x
    return a + b * c


@pytest.mark.parametrize("x0", [None, [1, 1, 1]])
@pytest.mark.parametrize(
    "f",
    [
        optimize.rosen,
        unpacking,
        lambda x: x[0] + x[2],
        lambda x: np.ones(3) @ x,
        lambda x: np.sum(np.diff(x, axis=0) ** 2),
    ],
)
def test_a_function_of_columns_is_refused_before_a_value_is_stored(f, x0, folder):
    options = {"vectorized": True, "on_error": "worst", "db": "a.db", "name": "f", "x0": x0}
    with pytest.raises(InputError, match=r"lambda x: f\(x.T\)"):
        minimize(f, BOX * 3, "random", 8, **options)
    assert stored("SELECT sum(evaluations) FROM runs", "a.db") == 0


def test_the_cure_for_columns_works():
    found = minimize(lambda x: optimize.rosen(x.T), BOX * 3, "random", 3, vectorized=True)
    assert found.fun == optimize.rosen(found.x)


def test_a_function_that_squeezes_one_row_is_taken():
    density = stats.multivariate_normal([0, 0]).pdf
    found = minimize(density, BOX * 2, "nelder_mead", 9, vectorized=True)
    assert (found.nfev, found.fun) == (9, density(found.x))


def test_a_failure_that_is_not_about_shapes_gets_no_second_call():
    shapes = []

    def f(x):
        shapes.append(x.shape)
        raise ValueError("it diverged")

    with pytest.raises(ValueError, match="diverged"):
        minimize(f, BOX * 2, "random", 1, vectorized=True)
    assert set(shapes) == {(1, 2)}


@pytest.mark.parametrize("vectorized", ["false", "true"])
@pytest.mark.parametrize(
    ("body", "constraints"),
    [("x[..., 0], x[..., 0] < 1.5", "1"), ("x[..., 0]", "[model.py:fits]")],
)
def test_true_or_false_for_a_constraint_is_refused(command, write, body, constraints, vectorized):
    write("model.py", f"def f(x):\n    return {body}\ndef fits(x):\n    return x[..., 0] < 1.5\n")
    keys = "function=model.py:f", "bounds=[[1,2]]", f"inequalities={constraints}"
    words = (f"problem.{key}" for key in (*keys, f"vectorized={vectorized}", "on_error=worst"))
    assert "True or False" in command("problem=custom", *words, "budget=4", code=1).err
