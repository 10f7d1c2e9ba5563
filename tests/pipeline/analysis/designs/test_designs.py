import pandas as pd
import pytest

from pipeline import Results, minimize
from pipeline.analysis.designs import points
from pipeline.analysis.designs.best import answers, leading_designs
from pipeline.analysis.designs.descriptions import finding
from pipeline.analysis.designs.ranges import variable_ranges
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from tests.harness import DB


def only_answer():
    database = Database(DB)
    (answer,) = answers(database, stored_configurations(database, [1]))
    return database, answer


@pytest.mark.parametrize("k", [1, 5, 1000])
def test_the_leading_designs_are_distinct_feasible_and_in_order(command, write, k):
    write("model.py", "def f(a, b):\n    return a + b / 10, a - 3\n")
    write(
        "conf/problem/mine.yaml",
        "function: model.py:f\ndirection: maximize\ninequalities: 1\n"
        "variables: {a: {low: 0, high: 5, step: 1}, b: {low: 0, high: 5, step: 1}}",
    )
    command("problem=mine", "algorithm=random", "budget=30", "seed=0,1,2", "-m")
    everything = pd.concat(Results().trace(run) for run in (1, 2, 3))
    expected = everything.query("g0 <= 0").drop_duplicates(["a", "b"]).nlargest(k, "f0")
    database, answer = only_answer()
    found = leading_designs(database, answer.problem, k)
    assert [each.row[:3].tolist() for each in found] == expected[["a", "b", "f0"]].values.tolist()
    for each in found:
        assert Results().trace(each.run_id).f0[each.evaluation - 1] == each.row[2]
        assert each.configuration.problem == "mine"


def test_a_finding_does_not_claim_that_runs_with_one_seed_shared_evaluations(folder):
    for start in (0.1, 0.9):  # so the second run borrows nothing
        minimize(sum, [(0, 1)], "random", 5, db=DB, name="mine", x0=[start])
    database = Database(DB)
    (answer,) = answers(database, stored_configurations(database, [1, 2]))
    assert finding(answer) == (
        "The best design of 10 evaluations in 2 runs. "
        "Any evaluations that a run reused from another are counted again."
    )


def test_runs_without_traces_offer_their_best_points(command):
    command("budget=30", "seed=range(0,4)", "trace=improvements", "-m")
    database, answer = only_answer()
    found = leading_designs(database, answer.problem, 3)
    assert [each.row[-1] for each in found] == sorted(Results().runs().best_value)[:3]


def test_a_sample_of_a_long_run_is_bounded_and_keeps_its_start(command):
    command("budget=200000", "algorithm=random")
    database, answer = only_answer()
    rows = points.sample_rows(database, answer.problem, answer.runs)
    assert len(rows) == 20_000
    assert rows[:1000, 0].tolist() == list(range(1, 1001))
    assert rows[-1, 0] > 190_000
    assert (Results().trace(1).to_numpy()[rows[:, 0].astype(int) - 1] == rows).all()


def test_the_scales_of_a_function_given_to_minimize_are_recognised(folder):
    space = {"a": {"low": 1e-4, "high": 1, "log": True}, "b": {"low": 1e-4, "high": 1}}
    minimize(lambda a, b: a + b, space, "random", 30, 0, DB)
    database, answer = only_answer()
    ranges = variable_ranges(
        answer.problem, points.sample_rows(database, answer.problem, answer.runs)
    )
    assert [each[:4] for each in ranges] == [("a", 1e-4, 1, True), ("b", 1e-4, 1, False)]
