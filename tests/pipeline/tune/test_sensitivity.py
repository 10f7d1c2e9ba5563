"""Whole studies of a method whose score is a known function of its parameters."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

from pipeline import Results
from pipeline.tune.racing import stages
from tests.harness import DB, ROOT, load_dump, sql

METHOD = """
def method(objective, rng, a: float, b: float, kind: str, depth: int, unused: float):
    if b > 0.97:
        raise ValueError("b is too large")
    deep = (depth - 5) / 40 if kind == "deep" else 0
    objective([3 * (a - 0.7) ** 2 + b / 2 + deep + 0.05 * rng.normal()])
"""
FILE = """
function: method.py:method
a: 0.0
b: 0.5
kind: plain
depth: 3
unused: 0.5
search:
  a: {low: 0, high: 1}
  b: {low: 0, high: 1}
  unused: {low: 0, high: 1}
"""
CONDITIONAL = (
    "tune.space.kind={choices:[plain,deep]}",
    "tune.space.depth={low:1,high:9,integer:true,when:{kind:deep}}",
)
STUDY = "tune", "algorithm=mine", "problem=line", "tune.seeds=2", "tune.fresh_seeds=10"
SENSITIVITY = *STUDY, "tune=sensitivity"
OF_A, OF_B = 9 * ((0.3**5 + 0.7**5) / 5 - ((0.3**3 + 0.7**3) / 3) ** 2), 1 / 48  # variances


@pytest.fixture
def method(write):
    write("method.py", METHOD)
    write("conf/algorithm/mine.yaml", FILE)
    write("line.py", "def f(x, slope=1):\n    return slope * x[0]\n")
    write(
        "conf/problem/line.yaml",
        "function: line.py:f\nbounds: [[-9, 9]]\nbudget: 1\nargs: {slope: 1}",
    )


def outcome():
    return json.loads(sql("SELECT outcome FROM studies")[0][0])


def test_effects_ranges_and_path_are_the_known_ones(command, method):
    out = command(*SENSITIVITY, "tune.trials=100").out
    found = Results().sensitivity().query("problem == 'all'").set_index("parameter")
    expected = {"a": OF_A / (OF_A + OF_B), "b": OF_B / (OF_A + OF_B), "unused": 0}
    assert found.total.to_dict() == pytest.approx(expected, abs=0.02)
    assert "a matters most" in out
    assert "unused cannot be told from noise" in out
    assert "ValueError: b is too large" in out
    trials = Results().trials()
    assert (trials.reason.str.contains("b is too large") == (trials.b > 0.97)).all()

    stored = outcome()
    ranges = {each["parameter"]: each for each in stored["recommendation"]["ranges"]}
    lead = trials.value[1:].mean() - trials.value[1:].quantile(0.01)
    half = (0.08 * lead / 3) ** 0.5  # where 3 d² is 0.08 of that lead
    assert ranges["a"]["values"] == pytest.approx([0.7 - half, 0.7 + half], abs=0.02)
    assert ranges["a"]["state"] == "confirmed"
    lost = ranges["a"]["default_loses"]["value"][0] - stored["recommendation"]["value"][0]
    assert lost == pytest.approx(3 * 0.7**2, abs=0.01)
    first, second = stored["path"][:2]
    assert (list(first["changed"]), list(second["changed"])) == (["a"], ["b"])
    fresh = Results().runs().query("seed >= 1000000")
    step = [
        json.loads(each) == json.loads(fresh.params.iloc[0]) | first["changed"]
        for each in fresh.params
    ]
    assert first["change"]["value"][0] == fresh[step].best_value.median()
    assert "No mismatch" in command("verify", "sample=0").out
    sql("UPDATE studies SET outcome = json_set(outcome, '$.recommendation.ranges[0].values[1]', 1)")
    assert "its ranges are not" in command("verify", "sample=0", code=1).out


@pytest.mark.exhaustive
def test_several_problems_and_a_conditional_parameter(command, method, folder):
    words = *SENSITIVITY, *CONDITIONAL, "problem.args.slope=1,1000", "tune.test.args.slope=[7]"
    command(*words, "tune.trials=60")
    before = Results().trials()
    command(*words, "tune.trials=200")
    trials = Results().trials()
    pd.testing.assert_frame_equal(trials[:60], before)
    assert set(trials.query("kind == 'plain'").depth) == {3}
    totals = Results().sensitivity().pivot(index="parameter", columns="problem", values="total")
    assert list(totals) == ["all", "line args.slope=1", "line args.slope=1000"]
    assert np.ptp(totals.to_numpy(), axis=1).max() < 0.005  # the scale of a problem is no weight
    each = (
        Results().trials(by_problem=True).pivot(index="number", columns="problem", values="value")
    )
    assert np.allclose(1000 * each.iloc[:, 0], each.iloc[:, 1], equal_nan=True)
    assert [each["label"] for each in outcome()["problems"]] == ["line"]

    command("report")
    page = (folder / "report/index.html").read_text()
    for text in ("a matters most", "optuna", "Sobol", "if kind is deep", "tune.trials=200"):
        assert text in page
    command("merge", "db=both.db", f"from={DB}")
    assert Results("both.db").sensitivity().equals(Results().sensitivity())
    assert "No mismatch" in command("verify", "db=both.db", "sample=0").out


@pytest.mark.exhaustive
def test_noise_gives_no_shares_but_a_cure(command, method, write):
    write("method.py", METHOD.replace("0.05 * rng.normal()", "hash((a, rng.random())) % 999 / 99"))
    out = command(*SENSITIVITY, "tune.trials=160").out
    assert "No importances can be given: the seeds' noise" in out
    assert "Give tune.seeds=32" in out
    assert Results().sensitivity().empty


@pytest.mark.parametrize("sampler", ["sobol", "tpe", "grid"])
@pytest.mark.first_case
def test_a_conditional_parameter_keeps_its_default_where_it_does_not_act(command, method, sampler):
    command(*STUDY, *CONDITIONAL, "tune.trials=14", f"tune.sampler={sampler}")
    trials = Results().trials()
    assert set(trials.query("kind == 'plain'").depth) == {3}
    assert trials.query("kind == 'deep'").depth.nunique() > 1
    command("export", "format=optuna")


@pytest.mark.exhaustive
def test_a_race_finds_the_same_winner_with_fewer_runs(command, method):
    words = *STUDY, "tune.sampler=random", "tune.trials=14", "tune.seeds=24"
    command(*words, "tune.race=true")
    raced, runs = Results().trials(), sql("SELECT count(*) FROM trial_runs")[0][0]
    assert "No mismatch" in command("verify", "sample=0").out
    command(*words)
    whole = Results().trials()[14:].reset_index()
    assert raced.query("state == 'complete'").value.idxmin() == whole.value.idxmin()
    assert set(raced.query("state == 'dropped'").reason) == {"It was clearly behind after 6 runs."}
    assert runs == 14 * 24 - 18 * (raced.state == "dropped").sum() < 14 * 24


@pytest.mark.parametrize(("problems", "seeds"), [(1, 1), (1, 50), (24, 1), (24, 3), (5, 7)])
def test_each_stage_of_a_race_keeps_the_runs_of_the_last(problems, seeds):
    runs = [
        {(p, s) for p in places for s in range(count)} for places, count in stages(problems, seeds)
    ]
    assert all(earlier < later for earlier, later in itertools.pairwise(runs))
    assert len(runs[-1]) == problems * seeds


def test_verify_finds_an_edit_to_a_study(command, method, folder):
    command(*STUDY, "tune.trials=4", "tune.sampler=random")
    sound = (folder / DB).read_bytes()
    for edit, fault in [
        ("studies SET outcome = json_set(outcome, '$.verdict', 'worse')", "verdict is stored as"),
        ("studies SET outcome = json_set(outcome, '$.winner', 0)", "its winner"),
        ("studies SET outcome = json_set(outcome, '$.problems[0].tuned[0]', 0.0)", "tuned[0]"),
        ("studies SET outcome = json_remove(outcome, '$.params')", "cannot be read"),
        ("trials SET value = value + 0.01 WHERE number = 2", "trial 2 has the value"),
        ("trials SET params = json_set(params, '$.a', 0.5) WHERE number = 1", "other parameters"),
    ]:
        (folder / DB).write_bytes(sound)
        sql(f"UPDATE {edit}")
        assert fault in command("verify", "sample=0", code=1).out
    sql("UPDATE studies SET outcome = '{'")
    assert "is damaged" in command("show", code=1).err


def test_an_earlier_releases_verdict_is_not_believed(command):
    load_dump(ROOT / "tests/formats/format_3.sql", DB)
    ((number, old),) = sql("SELECT id, outcome FROM studies WHERE kind = 'study'")
    claim = json.loads(old) | {"verdict": "better", "winner": 1, "params": {"boosts": 9}}
    sql(f"UPDATE studies SET outcome = '{json.dumps(claim)}' WHERE id = {number}")
    out = command("show").out
    assert "Study " in out
    assert "is significant" not in out


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("tune.space.patience={low:10,high:20}", "tune.space.patience.integer=true"),
        ("tune.space.neighbourhood={low:0,high:1}", "choices:[A,B]"),
        ("tune.space.neighbourhood={choices:[global,rng]}", "Did you mean 'ring'"),
        ("tune.space.inertia={choices:[low,high]}", "must be a finite number"),
        ("tune.space.velocity_limit={low:-2,high:-1}", "velocity_limit"),
        ("tune.space.inertia.when={neighborhood:ring}", "Did you mean 'neighbourhood'"),
        ("tune.space.inertia.when={social:1}", "social is continuous"),
        ("tune.space.inertia.when={population_size:500}", "is never 500"),
        ("tune.space.population_size.when={population_size:9}", "a circle"),
        ("tune.test.instanse=[7]", "Did you mean 'instance'"),
        ("tune.test.instance=[0,7]", "tunes on"),
        ("tune.test.instance=[a]", "tune.test: "),
        ("tune=sensitivity tune.race=true", "not a key of a sensitivity study"),
    ],
)
def test_bad_settings_are_refused_before_anything_runs(refusal, line, expected):
    assert expected in refusal("tune", "algorithm=pso", *line.split())


@pytest.mark.exhaustive
def test_a_gain_on_several_held_out_problems_is_a_negative_loss(command, method, write):
    write("line.py", "def f(x, slope=1):\n    return -slope * x[0]\n")
    words = "problem.direction=maximize", "tune.test.args.slope=[2,3]", "tune.trials=30"
    assert "held-out problems (args.slope=[2, 3])" in " ".join(
        command(*SENSITIVITY, *words).out.split()
    )
    change = outcome()["path"][0]["change"]
    assert (change["verdict"], change["value"][0] < 0) == ("better", True)


@pytest.mark.exhaustive
def test_a_step_that_fails_on_fresh_seeds_is_taken_with_the_next(command, method, write):
    fails = "b > 0.97 or (a and b == 0.5 and rng.bit_generator.seed_seq.entropy > 99)"
    write("method.py", METHOD.replace("b > 0.97", fails))
    command(*SENSITIVITY, "tune.trials=60")
    assert {"a", "b"} <= outcome()["path"][0]["changed"].keys()
    assert len(Results().sensitivity())


@pytest.mark.exhaustive
def test_a_raced_study_is_recognised_after_a_harmless_edit(command, method, write):
    words = *STUDY, "problem.args.slope=range(1,11)", "tune.race=true", "tune.trials=6"
    command(*words)
    write("method.py", METHOD + "UNUSED = 1\n")
    command(*words)
    assert "dropped" in set(Results().trials().state)
    assert sql("SELECT count(*) FROM studies") == [(1,)]


def test_held_out_values_do_not_come_from_the_environment(refusal, monkeypatch):
    monkeypatch.setenv("OTHER", "7")
    assert "takes no oc.env" in refusal("tune", "tune.test.instance=${oc.env:OTHER}")


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("score", "holds", "sentence"),
    [
        ("1.0 * (a > 0.5)", lambda a, b: a[0] == 0 and 0.35 < a[1] < 0.5, "a matters most"),
        (
            "(a - 0.5) * (b - 0.5)",
            lambda a, b: min(a[1], b[1]) < 0.2 < 0.8 < max(a[0], b[0]),
            "and",
        ),
        ("abs(abs(a - 0.5) - 0.25)", lambda a, b: a[1] - a[0] < 0.1, "(or elsewhere)"),
        ("a + 0 / (b < 0.5)", lambda a, b: 0.45 < b[1] < 0.5, "valid only with b 0"),
    ],
    ids=["plateau", "pure interaction", "two valleys", "failing half"],
)
def test_good_ranges_of_awkward_shapes(command, method, write, score, holds, sentence):
    write("method.py", METHOD.partition("    if b")[0] + f"    objective([{score}])\n")
    write("conf/algorithm/mine.yaml", FILE.replace("b: 0.5", "b: 0.4"))
    assert sentence in command(*SENSITIVITY, "tune.trials=200", "tune.seeds=1").out
    ranges = {each["parameter"]: each for each in outcome()["recommendation"]["ranges"]}
    assert holds(ranges["a"]["values"], ranges["b"]["values"]), ranges
    assert ranges["a"]["state"] == "confirmed"


@pytest.mark.exhaustive
def test_opposite_effects_on_two_problems_have_no_common_range(command, method, write):
    write("line.py", "def f(x, slope=1):\n    return slope * x[0] + 0.1 * x[1]\n")
    write("method.py", METHOD.partition("    if b")[0] + "    objective([a, b])\n")
    words = "problem.bounds=[[0,1],[0,1]]", "problem.args.slope=1,-1", "tune.trials=60"
    out = command(*SENSITIVITY, *words).out
    assert "a matters most on 2 of the 2 problems, but in different ways" in out
    assert "No range of a suits most problems" in out
