"""``best``, and the designs that ``show`` prints."""

import json
import math
import re

import pandas as pd
import pytest

from pipeline import Results
from tests.harness import DB, ROOT, load_dump, paid, sql, start, stored, wait_until

BEAM = """
function: model.py:f
variables: {length: {low: 0, high: 5}, metal: {choices: [steel, "a\\e[2Jlu"]}}
"""
TWO = "function: model.py:f\nbounds: [[0, 1], [0, 1]]\n"
NAMED = TWO + "direction: {mass: minimize, stiffness: maximize}"


@pytest.fixture
def mine(write):
    def define(body, problem=TWO, arguments="x"):
        write("model.py", f"def f({arguments}):\n    {body}\n")
        write("conf/problem/mine.yaml", problem)

    return define


@pytest.fixture
def best(command):
    def entries(*words):
        return json.loads(command("best", "format=json", *words).out, parse_constant=pytest.fail)

    return entries


def traces():
    runs = Results().runs().run_id
    return pd.concat([Results().trace(run).assign(run_id=run) for run in runs], ignore_index=True)


def test_failed_runs_give_their_best_design_with_every_digit(mine, command, best, folder):
    body = "assert length < 4.7; return -(length - 2) ** 2 - (metal != 'steel'), 2.2 - length"
    mine(body, BEAM + "direction: maximize\ninequalities: 1", "length, metal")
    command("problem=mine", "algorithm=random", "budget=200", "seed=3,4", "-m", code=1)
    top = traces().query("g0 <= 0").sort_values("f0").iloc[-1]
    before = (folder / DB).read_bytes()
    (entry,) = best()
    assert entry == {
        "problem": "mine",
        "value": top.f0,
        "x": {"length": top.length, "metal": top.metal},
        "objectives": {"f0": top.f0},
        "constraints": {"g0": top.g0},
        "violation": 0,
        "feasible": True,
        "algorithm": "random",
        "seed": 2 + top.run_id,
        "run_id": top.run_id,
        "evaluation": top.evaluation,
        "status": "failed",
        "variant": "",
        "newest": True,
    }
    command("best", "format=json", "out=new/best.json")
    assert json.loads((folder / "new/best.json").read_text()) == [entry]
    for name in ("best", "show"):
        text = command(name).out
        assert all(each in text for each in (repr(float(top.length)), "(2 failed)", "maximised"))
        assert "\x1b" not in text
    assert (folder / DB).read_bytes() == before


def test_with_no_feasible_point_the_least_violating_is_given(mine, command, best):
    mine("return x[1], 1 + x[0], -float('inf')", TWO + "inequalities: 2")
    command("problem=mine", "algorithm=random", "budget=30")
    (entry,) = best()
    assert entry["constraints"] == {"g0": traces().g0.min(), "g1": None}
    assert not entry["feasible"]
    text = command("best").out
    assert "No feasible point" in text
    assert text.count("VIOLATED") == 1


def test_with_no_finite_value_there_is_no_design(mine, command, best):
    mine("return float('nan')")
    command("problem=mine", "algorithm=random", "budget=5")
    assert best() == []
    assert "No design" in command("best").out


def test_the_front_is_of_all_runs_together_whatever_their_status(mine, command, best):
    mine("assert x[1] < 0.99; return x[0] ** 2 + x[1], x[0]", NAMED)
    command("problem=mine", "algorithm=nsga2", "budget=40", "seed=range(0,6)", "-m", code=1)
    runs = Results().runs()
    assert set(runs.status) == {"done", "failed"}

    def front_of(table):
        pairs = set(zip(table.mass, table.stiffness, strict=True))
        return sorted([m, s] for m, s in pairs if sum(a <= m and b >= s for a, b in pairs) == 1)

    entries, everything = best(), traces()
    assert [each["value"] for each in entries] == front_of(everything)
    for each in entries:
        row = everything.set_index(["run_id", "evaluation"]).loc[each["run_id"], each["evaluation"]]
        assert each["x"] | each["objectives"] == row.to_dict()
    failed = runs.query("status == 'failed'").sort_values("evaluations").run_id.iloc[-1]
    own = Results().front(failed)[["mass", "stiffness"]].to_numpy().tolist()
    assert sorted(own) == front_of(Results().trace(failed))
    assert "stiffness is maximised" in command("show").out


def test_weights_give_one_design_with_the_stored_value(mine, command, best):
    mine("return x[0] ** 2 + x[1], x[0]", NAMED)
    command("problem=mine", "algorithm=random", "budget=40", "weights=[0.3,0.7],[1,0]", "-m")
    entries = best()
    assert [each["value"] for each in entries] == Results().runs().best_value.tolist()
    assert [each["variant"] for each in entries] == ["weights=[0.3, 0.7]", "weights=[1.0, 0.0]"]


def test_versions_are_kept_apart_and_the_newest_leads(mine, command, best):
    for offset in (50, 100):
        mine(f"return x[0] + {offset}")
        command("problem=mine", "algorithm=random", "budget=9")
    new, old = best()
    assert (math.floor(new["value"]), new["newest"]) == (100, True)
    assert (math.floor(old["value"]), old["newest"]) == (50, False)
    assert f"mine {new['variant']} (newest" in command("best").out
    shown = command("show").out
    assert repr(new["value"]) in shown
    assert repr(old["value"]) not in shown


def test_show_leaves_out_the_designs_of_built_in_problems(command, best):
    command("problem.dim=2,3", "budget=20", "seed=0", "trace=improvements", "-m")
    assert [len(each["x"]) for each in best()] == [2, 3]
    assert "design" not in command("show").out


@pytest.mark.parametrize(
    ("word", "message"),
    [
        (f"out={DB}", "replace the database"),
        (f"out=results/../{DB}-journal", "replace the database"),
        ("out=results", "not a file"),
        ("format=csv", "text"),
        ("problm=x", "problem"),
        ("problem=rastrigrin", "Did you mean"),
    ],
)
def test_bad_input(command, word, message):
    command("budget=5")
    assert message in command("best", word, code=2).err


@pytest.mark.parametrize(
    "released",
    sorted((ROOT / "tests/formats").rglob("*.sql")),
    ids=lambda dump: dump.relative_to(ROOT / "tests/formats").as_posix(),
)
def test_each_released_format_is_read_and_left_alone(command, best, folder, released):
    load_dump(released, DB)
    before = (folder / DB).read_bytes()
    scalar = [each for each in best() if isinstance(each["value"], float)]
    values = dict(sql("SELECT id, best_value FROM runs"))
    assert scalar
    assert all(each["value"] == values[each["run_id"]] for each in scalar)
    command("show")
    assert (folder / DB).read_bytes() == before


@pytest.mark.slow
@pytest.mark.exhaustive
def test_a_run_that_is_being_written_is_read_by_every_command(mine, command, best):
    mine("__import__('time').sleep(0.02); return x[0] + x[1], x[0]", NAMED)
    process = start("problem=mine", "algorithm=nsga2", "budget=100000", "trace=improvements")
    wait_until(
        lambda: stored("SELECT evaluations FROM runs UNION SELECT 0 ORDER BY 1 DESC") > 5, process
    )
    assert {each["status"] for each in best()} == {"running"}
    assert "(1 unfinished)" in command("show").out
    assert "1 unfinished" in command("export").out
    assert (
        len(pd.read_csv("export/evaluations.csv")) == pd.read_csv("export/runs.csv").evaluations[0]
    )
    command("report")
    assert process.poll() is None
    process.terminate()
    process.communicate()


NOISY = (
    "import numpy as np; open('calls', 'a').write('.');"
    " return {0}(x[0] + np.random.default_rng(seed).normal())"
)


@pytest.mark.parametrize(("sign", "direction"), [(1, "minimize"), (-1, "maximize")])
@pytest.mark.first_case
def test_repeats_take_the_luck_out_of_a_noisy_best(mine, command, best, sign, direction):
    mine(
        NOISY.format(f"{sign} * "), TWO + f"seed_argument: seed\ndirection: {direction}", "x, seed"
    )
    command("problem=mine", "algorithm=random", "budget=200")
    before, _ = best(), paid()
    assert sign * before[0]["value"] < -1  # no design is truly below 0
    assert "partly luck. `best repeats=20`" in command("best").out

    entries = best("repeats=100", "designs=3")
    assert paid() == 300
    assert [sign * each["mean"] for each in entries] == sorted(sign * e["mean"] for e in entries)
    stored = traces().query("run_id > 1")
    for each in entries:
        values = stored.f0[stored.x0 == each["x"]["x0"]]
        assert values.nunique() == 100
        assert each["mean"] == pytest.approx(values.mean())
        assert each["standard_error"] == pytest.approx(values.sem())
        assert abs(sign * each["mean"] - each["x"]["x0"]) < 4 * each["standard_error"]

    assert "standard error" in command("best", "repeats=110", "designs=3", "parallel=2").out
    assert paid() == 30
    assert best() == Results().best() == best("repeats=110", "designs=3")[:1]
    assert "\nrepeats " not in command("show").out  # as a row of the summary


# The first call of a design gives -x, so the largest x leads. All later ones give x.
LUCKY = (
    "import os; first = not os.path.exists(name := f'seen{x[0]}'); open(name, 'w').close();"
    " return (-x[0] if first else x[0]), (-1 if first else 0.25 - x[0])"
)


@pytest.fixture
def repeated(mine, command):
    mine(LUCKY, "function: model.py:f\nbounds: [[0, 1]]\ninequalities: 1")
    command("problem=mine", "algorithm=random", "budget=3", "x0=[[0.125],[0.5],[0.75]]")
    command("best", "repeats=4")


def test_the_best_mean_that_stays_feasible_is_the_answer(repeated, command, best):
    (entry,) = best()
    assert (entry["x"], entry["mean"], entry["repeats"]) == ({"x0": 0.5}, 0.5, 4)
    for text in (command("best").out, command("show").out):
        assert re.search(r"mean of f0 +0\.5 .*x0 +0\.5\n.*Passed over: 1 design", text, re.DOTALL)
    command("merge", "db=copy.db", f"from={DB}")
    assert best("db=copy.db")[0]["mean"] == 0.5


def test_a_later_leader_is_named_as_untried(repeated, command, best):
    command("problem=mine", "algorithm=random", "budget=1", "x0=[0.875]")
    assert best()[0]["x"] == {"x0": 0.5}
    assert "gave -0.875 once" in command("best", "format=json").err
    assert "repeated earlier is better" in command("best", "repeats=4", "designs=1").err
    assert "no repeats" not in command("best").out


def test_repeats_of_an_older_version_do_not_count(repeated, mine, command, best):
    mine("return -x[0], -1", "function: model.py:f\nbounds: [[0, 1]]\ninequalities: 1")
    command("problem=mine", "algorithm=random", "budget=2", "x0=[[0.5],[0.75]]")
    new, old = best()
    assert (new["x"], "mean" in new, old["mean"]) == ({"x0": 0.75}, False, 0.5)


@pytest.mark.slow
def test_a_report_of_several_databases_goes_by_their_repeats(repeated, command, folder):
    command("problem=mine", "algorithm=random", "budget=1", "x0=[0.375]", "db=other.db")
    command("report", f"db=other.db,{DB}")
    (table,) = folder.glob("report/tables/*design.csv")
    rows = pd.read_csv(table).set_index("name").value
    assert (rows["x0"], rows["mean of f0"]) == (0.5, 0.5)


@pytest.mark.parametrize(
    ("problem", "edit", "reason"),
    [
        (TWO + "deterministic: true", "", "declared deterministic"),
        (TWO, " + 1", "may have changed"),
    ],
)
def test_repeats_are_refused_where_they_would_mislead(mine, command, problem, edit, reason):
    mine("open('calls', 'a').write('.'); return x[0]", problem)
    command("problem=mine", "algorithm=random", "budget=5")
    mine(f"open('calls', 'a').write('.'); return x[0]{edit}", problem)
    paid()
    assert reason in command("best", "repeats=3", code=2).err
    assert paid() == 0


def test_designs_without_repeats_is_refused(mine, command):
    mine("return x[0]")
    command("problem=mine", "algorithm=random", "budget=5")
    assert "needs repeats=N" in command("best", "designs=3", code=2).err


def test_repeats_count_the_calls_that_break_a_constraint(mine, command, best):
    body = "import random; return x[0], random.random() - 0.5"
    mine(body, TWO + "inequalities: 1")
    command("problem=mine", "algorithm=random", "budget=30", "constraints.handling=repair")
    (entry,) = best("repeats=60", "designs=1")
    assert 15 < entry["feasible_repeats"] < 45
    assert entry["mean"] == pytest.approx(entry["x"]["x0"])


def test_a_tilde_that_names_no_home_is_part_of_the_name(mine, command, folder):
    mine("return x[0]")
    command("problem=mine", "algorithm=random", "budget=5", "db=~old.db")
    command("best", "db=~old.db", "out=~best.txt")
    command("export", "db=~old.db", "out=~tables")
    assert {"~old.db", "~best.txt", "~tables"} <= {each.name for each in folder.iterdir()}
