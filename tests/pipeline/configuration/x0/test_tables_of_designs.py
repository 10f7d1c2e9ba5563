"""x0 from the tables of other programs, and from our own exports."""

import math
import sys

import numpy as np
import optuna
import pandas as pd
import pyarrow as pa
import pytest
from scipy.optimize import Bounds

from pipeline import InputError, Optimizer, Results, minimize
from tests.harness import paid

SPACE = {"gap": {"low": 0, "high": 9}, "load": {"low": 0, "high": 9}}
FRAME = pd.DataFrame({"gap": [6, 0.25, 1e-5], "load": [2.5, 7, 3], "value": [-1.5, None, 8]})
EXPECTED = [[6, 2.5, -1.5], [0.25, 7, 100], [1e-5, 3, 8]]  # a call gives 100

pytestmark = pytest.mark.usefixtures("folder")


def started(x0, budget=3, space=SPACE, f=lambda **x: 100, **keys):
    minimize(f, space, "random", budget, x0=x0, db="a.db", name="f", **keys)
    trace = Results("a.db").trace(Results("a.db").runs().run_id.max())
    return trace.drop(columns=["evaluation", "given"], errors="ignore").to_numpy().tolist()


# The forms are those of R's own functions.
@pytest.mark.parametrize(
    "text",
    [
        '"","gap","load","value"\n"1",6,2.5,-1.5\n"2",0.25,7,NA\n"3",1e-05,3,8\n',
        '"";"gap";"load";"value"\n"1";6;2,5;-1,5\n"2";0,25;7;NA\n"3";1e-05;3;8\n',
        '"gap" "load" "value"\n"old" 6 2.5 -1.5\n"new one" 0.25 7 NA\n"x" 1e-05 3 8\n',
        "gap\tload\tvalue\n1\t6\t2.5\t-1.5\n2\t0.25\t7\tNA\n3\t1e-05\t3\t8\n",
        '"1" 6 2.5 -1.5\n"2" 0.25 7 NA\n"3" 1e-05 3 8\n',
        '"","V1","V2","V3"\n"1",6,2.5,-1.5\n"2",0.25,7,NA\n"3",1e-05,3,8\n',
        '"","X","gap","load","value"\n"1",1,6,2.5,-1.5\n"2",2,0.25,7,NA\n"3",3,1e-05,3,8\n',
    ],
    ids=["csv", "csv2", "table", "unquoted", "no names", "matrix", "saved twice"],
)
def test_r(text, write):
    assert started(write("t.txt", text)) == EXPECTED


@pytest.mark.parametrize(
    "save",
    [
        lambda path: FRAME.to_csv(path),
        lambda path: (FRAME.to_csv(path), pd.read_csv(path).reset_index().to_csv(path)),
        lambda path: FRAME.to_csv(path, sep=" "),
        lambda path: FRAME.set_axis(range(3), axis=1).to_csv(path),
        lambda path: FRAME.rename_axis("trial").to_csv(path),
        lambda path: FRAME.to_json(path),
        lambda path: FRAME.to_json(path, orient="index"),
        lambda path: FRAME.to_json(path, orient="records"),
        lambda path: FRAME.set_axis([5, 2, 4]).to_parquet(path),
        lambda path: FRAME.to_excel(path, startrow=3, startcol=2),
    ],
)
def test_pandas(save, folder):
    save(folder / "t.xlsx")  # the contents decide, and not the ending
    assert started("t.xlsx") == EXPECTED


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("header", ["", "gap load value", "gap, load, value", "May\ngap,load,f"])
def test_numpy_savetxt(delimiter, header):
    np.savetxt("t.txt", EXPECTED, delimiter=delimiter, header=header, footer="the end")
    assert started("t.txt", f=lambda **x: pytest.fail("called")) == EXPECTED


def test_numpy_save_and_single_points():
    np.save("t.npy", EXPECTED)
    np.save("named.npy", FRAME[["load", "gap"]].to_records())
    np.savetxt("one.txt", [4, 5])
    assert started("t.npy") == EXPECTED
    assert [row[:2] for row in started("named.npy")] == [row[:2] for row in EXPECTED]
    assert started("one.txt", 1) == [[4, 5, 100]]
    np.save("objects.npy", np.array([{}, {}]))
    with pytest.raises(InputError, match="holds objects"):
        started("objects.npy")


def test_dakota(write):
    text = (
        "%eval_id interface load           gap            obj_fn         nln_ineq_con_1 \n"
        "1        NO_ID      2.5            6              -1.5           -2             \n"
    )
    limit = {"type": "ineq", "fun": lambda gap, load: 1}
    assert started(write("t.dat", text), 1, constraints=limit) == [[6, 2.5, -1.5, -2, 0]]


@pytest.mark.parametrize("multi_index", [False, True])
@pytest.mark.parametrize("saved", [False, True])
def test_optuna_gives_only_the_values_of_complete_trials(saved, multi_index):
    def objective(trial):
        trial.set_user_attr("host", trial.suggest_float("gap", 0, 9))
        assert trial.number < 3
        trial.suggest_float("load", 0, 9)
        if trial.number == 1:
            trial.report(-99, step=0)
            raise optuna.TrialPruned
        return EXPECTED[trial.number][2]

    study = optuna.create_study()
    for gap, load, _ in EXPECTED:
        study.enqueue_trial({"gap": gap, "load": load})
    study.optimize(objective, 4, catch=AssertionError)
    (frame := study.trials_dataframe(multi_index=multi_index)).to_csv("t.csv")
    assert started("t.csv" if saved else frame) == EXPECTED


def test_optuna_with_two_objectives():
    study = optuna.create_study(directions=["minimize"] * 2)
    study.enqueue_trial({"gap": 6, "load": 2})
    study.optimize(lambda t: [-t.suggest_float(name, 0, 9) for name in SPACE], 1)
    study.trials_dataframe().to_csv("t.csv", index=False)
    assert started("t.csv", 1, direction=["minimize"] * 2) == [[6, 2, -6, -2]]


def test_a_row_of_a_dataframe_can_be_told():
    optimizer = Optimizer(SPACE, "random", budget=1, db="a.db", name="f")
    optimizer.tell(pd.DataFrame([optimizer.ask()]), 4.0)
    assert optimizer.result().fun == 4


def test_a_workbook_needs_its_extra_and_one_sheet_of_designs(monkeypatch, command):
    with pd.ExcelWriter("my t.xlsx") as book:
        pd.DataFrame({"remark": ["none"]}).to_excel(book, sheet_name="notes")
        FRAME.to_excel(book, sheet_name="May")
    assert started("my t.xlsx") == EXPECTED
    with pd.ExcelWriter("my t.xlsx", mode="a") as book:
        FRAME.to_excel(book, sheet_name="June")
    with pytest.raises(InputError, match="'May' and 'June'"):
        started("my t.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert 'pip install ".[xlsx]"' in command("x0=my t.xlsx", code=2).err


@pytest.mark.parametrize("kind", ["to_excel", "to_parquet", "to_json"])
def test_a_file_that_was_cut_short_is_refused(kind, folder):
    getattr(FRAME, kind)(path := folder / "t.xlsx")
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="Save it"):
        started(path)


def test_a_gap_between_spaces_moves_no_cell(write):
    with pytest.raises(InputError, match="line 2 has too few cells"):
        started(write("t.txt", "gap  load  value\n1          3\n"))


def test_numbers_that_may_only_count_get_a_warning(caplog):
    FRAME[["gap", "load"]].set_axis([7, 2, 9]).to_csv("rows.csv", header=False)
    pd.DataFrame([[4, 5]]).to_csv("columns.csv", index=False)
    started("rows.csv"), started("columns.csv")
    assert "first column is an index" in caplog.text
    assert "first row is read as data" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        *(
            (FRAME.to_json(orient=each), "orient='records'")
            for each in ("split", "table", "values")
        ),
        (FRAME.to_json(orient="records", lines=True), "without lines"),
        (pd.DataFrame([[1, 2], [3, 4]]).to_json(orient="index"), "name the variables"),
        ("# load_mm,gap_mm\n1 2\n", "comment that does not name"),
        ("%eval_id interface cdv_1 cdv_2 obj_fn\n1 NO_ID 1 2 3\n", "'cdv_1' is no variable"),
        ("cost,gap,load\n7,1,2\n3,1,3\n", "'cost' is no variable"),
    ],
)
def test_a_table_whose_meaning_is_in_doubt_is_refused(text, words, write):
    with pytest.raises(InputError, match=words):
        started(write("t.txt", text))


@pytest.mark.parametrize("text", ['"7" 1.5 3\n', "1.5D+00 3\n"])
def test_one_row_with_no_names(text, write):
    assert started(write("t.txt", text), 1) == [[1.5, 3, 100]]


def test_tables_in_memory():
    assert started(pa.Table.from_pandas(FRAME)) == EXPECTED
    found = minimize(sum, Bounds(0, 2), "random", 1, x0=pd.DataFrame(np.ones((1, 3))))
    assert found.x.tolist() == [1, 1, 1]


@pytest.mark.slow
def test_polars():
    assert started(pytest.importorskip("polars").from_pandas(FRAME)) == EXPECTED


def test_a_note_is_not_taken_for_the_row_of_names(write):
    table = write("t.csv", "# changed,gap\ngap,4\n")
    assert started(table, 1, {"gap": SPACE["gap"]}) == [[4, 100]]


@pytest.mark.parametrize(
    ("variable", "given", "moved"),
    [
        ({"low": 0, "high": 0.3}, 0.1 + 0.2, 0.3),
        ({"low": 0, "high": 0.3}, 0.3 - 0.1 - 0.2, 0),
        ({"low": 0, "high": 0.1}, np.float32(0.1), 0.1),
        ({"low": 0, "high": 2 / 3}, 0.6666666667, 2 / 3),
        ({"low": 1e-5, "high": 1, "log": True}, math.nextafter(1e-5, 0), 1e-5),
        ({"low": 0, "high": 1 / 3}, 0.33333334, 1 / 3),
        ({"low": 0, "high": 1, "step": 0.1}, np.float32(0.3), 0.3),
        ({"low": 0, "high": 2e9, "step": 1}, 1e9 + 0.25, None),
        ({"values": [0.3, 1]}, 0.1 + 0.2, 0.3),
        ({"low": 0, "high": 0.3}, 0.30001, None),
        ({"low": 0, "high": 1e20}, -1e-3, None),
        ({"low": 1e-12, "high": 1, "log": True}, 0, None),
    ],
)
def test_only_a_rounding_error_is_forgiven(variable, given, moved):
    if moved is None:
        with pytest.raises(InputError, match="outside the space"):
            started([given], 1, {"a": variable})
    else:
        assert started([given], 1, {"a": variable}) == [[moved, 100]]


AWKWARD = """
function: model.py:f
variables:
  seed: {low: 1, high: 9, integer: true}
  -dp: {low: 0.001, high: 1, log: true}
  kind: {choices: ["=A", "NA", null, 2, [1, 2]]}
direction: {problem: maximize}
inequalities: 1
"""
MODEL = """
def f(seed, **x):
    open("calls", "a").write(".")
    return float("nan") if seed < 4 else seed * x["-dp"], seed - 7
"""


@pytest.mark.parametrize("kind", ["csv", "parquet", "sqlite"])
def test_an_export_among_other_problems_is_read_back_whole(kind, write, command):
    write("model.py", MODEL)
    write("conf/problem/mine.yaml", AWKWARD)
    command("problem=mine,sphere", "algorithm=random", "budget=40", "seed=0", "-m")
    command("export", f"format={kind}")
    (old,) = Results().runs().query("problem == 'mine'").run_id
    old, _ = Results().trace(old), paid()
    assert old.problem.isna().any() and old.kind.astype(str).nunique(dropna=False) == 5
    table = f"x0=export/evaluations.{kind}"
    command("problem=mine", "algorithm=random", "budget=40", "seed=1", table, "db=b.db")
    assert paid() == 0
    pd.testing.assert_frame_equal(Results("b.db").trace(1)[old.columns], old)


def test_an_export_of_two_problems_with_the_same_columns_gets_a_warning(command, caplog):
    command("problem=sphere,rastrigin", "algorithm=random", "budget=1", "seed=0", "-m")
    command("export")
    minimize(sum, [(-999, 999)] * 2, "random", 2, x0="export/evaluations.csv")
    assert "values of both rastrigin and sphere" in caplog.text


def test_best_gives_its_design_and_the_database_is_refused(write, command):
    write("model.py", MODEL)
    write("conf/problem/mine.yaml", AWKWARD)
    command("problem=mine,sphere", "algorithm=random", "budget=20", "seed=0", "-m")
    command("best", "format=json", "out=best.json")
    command("problem=mine", "algorithm=random", "budget=1", "x0=best.json", "db=b.db")
    assert Results("b.db").best()[0]["x"] == Results().best("mine")[0]["x"]
    assert "no export of evaluations" in command("x0=results/results.db", code=2).err
