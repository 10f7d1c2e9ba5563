"""``budget_per_dim`` is another way to write ``budget``."""

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline import InputError, Optimizer, Results, minimize
from pipeline.sweep.composer import Composer
from pipeline.sweep.plan import plan
from pipeline.tune.plans import plan_tuning
from tests.harness import configuration, sql


def budgets(*words):
    return [job.configuration.rules.budget for job in plan(Composer(), words, True).jobs]


@settings(max_examples=15)
@given(st.integers(1, 50), st.integers(1, 10**6))
def test_it_names_the_same_runs_as_the_equal_budget(dim, each):
    words = "problem=sphere", f"problem.dim={dim}"
    one = configuration(*words, f"budget_per_dim={each}")
    other = configuration(*words, f"budget={each * dim}")
    assert (one.key, one.settings) == (other.key, other.settings)


@pytest.mark.parametrize(
    ("experiment", "typed", "expected"),
    [
        ("budget: 7", "budget_per_dim=10,20", [20, 40]),
        ("budget_per_dim: 7", "budget=9", [9]),
        ("budget_per_dim: 7", "budget=null", [14]),
        ("hydra: {sweeper: {params: {budget: '7,8'}}}", "budget_per_dim=10", [20]),
        ("budget: 7\ncases: [{budget_per_dim: 3}, {}]", "seed=0", [6, 7]),
        ("cases: [{budget_per_dim: 3}]", "budget=9", [9]),
        ("hydra: {sweeper: {params: {budget_per_dim: 4}}}\ncases: [{budget: 5}]", "seed=0", [5]),
    ],
)
@pytest.mark.slow
def test_the_later_place_wins(write, experiment, typed, expected):
    write("conf/experiment/mine.yaml", experiment)
    assert budgets("experiment=mine", typed) == expected


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("budget=5 budget_per_dim=5", "both given"),
        ("budget_per_dim=0", "budget_per_dim must be a whole number"),
        ("budget_per_dim=2.5", "budget_per_dim must be a whole number"),
        ("budget_per_dim=1e12", "to 500,000,000,000"),
        ("budget_per_dim=many algorithm.generations=${budget}", "budget_per_dim must be"),
    ],
)
def test_bad_budgets_are_refused(refusal, words, message):
    assert message in refusal(*words.split())


@pytest.mark.parametrize(
    ("problem", "dim"), [("sphere", 2), ("pressure_vessel", 4), ("listed", 3), ("named", 1)]
)
def test_an_interpolation_sees_the_whole_budget(write, problem, dim):
    write("model.py", "f = lambda *vector, **named: 0")
    common = "function: model.py:f\nargs: {calls: '${budget}'}\n"
    write("conf/problem/listed.yaml", common + "bounds: [[0, 1], [0, 1], [0, 1]]")
    write("conf/problem/named.yaml", common + "variables: {a: {low: 0, high: 1}}")
    words = f"problem={problem}", "budget_per_dim=10", "algorithm.generations=${budget}"
    (job,) = plan(Composer(), words, False).jobs
    assert job.configuration.parameters["generations"] == job.configuration.rules.budget == 10 * dim


@pytest.mark.slow
def test_a_study_and_its_winner_keep_it(command, folder):
    words = "problem=sphere", "problem.dim=2,3", "budget_per_dim=10"
    command("tune", *words, "tune.trials=2", "tune.seeds=2", "tune.fresh_seeds=2")
    assert set(sql("SELECT dim, budget FROM configurations")) == {(2, 20), (3, 30)}
    (winner,) = (folder / "conf/experiment").iterdir()
    assert [case["budget_per_dim"] for case in yaml.safe_load(winner.read_text())["cases"]] == [
        10
    ] * 2
    surfaces, _ = plan_tuning(Composer(), [*words, "tune=surface"])
    assert [each.defaults[0].rules.budget for each in surfaces] == [20, 30]


def test_minimize_and_optimizer_take_it(folder):
    bounds, stored = [(0, 1)] * 3, {"db": "my.db", "name": "sum"}
    assert minimize(sum, bounds, "random", budget_per_dim=4, **stored).nfev == 12
    minimize(sum, bounds, "random", 12, **stored)
    assert len(Results("my.db").runs()) == 1
    assert len(Optimizer(bounds, "random", budget_per_dim=2).ask(50)) == 6
    with pytest.raises(InputError, match="both given"):
        minimize(sum, bounds, budget=2000, budget_per_dim=4)
