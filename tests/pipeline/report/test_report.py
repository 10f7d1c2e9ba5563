import numpy as np
import pandas as pd
import pytest

from pipeline import Results
from pipeline.analysis.performance import statistics
from pipeline.analysis.performance.samples import Sample
from pipeline.report.figures.fronts import attainment_surface
from pipeline.report.figures.landscapes import landscapes
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from tests.harness import DB, sql


@pytest.mark.slow
@pytest.mark.exhaustive
def test_a_report_on_two_databases(command, folder):
    words = "algorithm=rwbs,random", "problem.instance=0,1", "problem.dim=3", "tolerance=3", "-m"
    command(*words, "budget=600", "seed=range(0,8)", "db=a.db")
    command(*words, "budget=600", "seed=range(4,12)", "db=b.db")
    command("problem=ackley", "db=b.db")
    command("report", "db=a.db,b.db", "problem=rastrigin")
    page = (folder / "report/index.html").read_text()
    figures = {path.stem for path in folder.glob("report/figures/*.pdf")}
    kinds = "convergence", "ecdf", "final_values"
    assert figures == {f"rastrigin_{name}" for name in kinds} | {"summary_centre_bias"}
    assert page.count('<img alt="') == len(figures)
    assert "12 runs of each method" in page

    command("merge", "from=a.db,b.db")
    runs = Results().runs().query("problem == 'rastrigin'")
    summary = pd.read_csv("report/tables/summary.csv").set_index(["problem", "method"])
    for (instance, algorithm), own in runs.groupby(["instance", "algorithm"]):
        row = summary.loc[f"rastrigin instance={instance}", algorithm]
        with np.errstate(divide="ignore"):
            assert own.hit_at.fillna(600).sum() / own.hit_at.count() == row.ERT
        assert row["ERT low"] <= row.ERT <= row["ERT high"]
        assert row["crossing low"] <= row.crossing <= row["crossing high"]
    bias = pd.read_csv("report/tables/centre_bias.csv").set_index("method")
    assert bias.ratio["rwbs"] == pytest.approx(
        summary.ERT["rastrigin instance=1", "rwbs"] / summary.ERT["rastrigin instance=0", "rwbs"]
    )
    assert bias["ratio low"]["rwbs"] < bias.ratio["rwbs"] < bias["ratio high"]["rwbs"]


@pytest.mark.slow
def test_users_text_stays_text_and_their_code_is_not_run(command, write, folder):
    name = "=<b>&$x^$_50%"
    write(
        "model.py",
        "import os\nos.mkdir(f'ran{os.urandom(4).hex()}')\nloss = lambda **x: float('nan')",
    )
    write(
        "conf/problem/mine.yaml",
        "function: model.py:loss\n"
        r"variables: {'$\bad': {choices: ['$\worse$']}, y: {low: 0, high: 1}}",
    )
    command("problem=mine", "budget=5", "seed=0,1", "-m")
    sql(f"UPDATE configurations SET algorithm = '{name}'")
    before = set(folder.glob("ran*"))
    command("report")
    command("show")
    assert set(folder.glob("ran*")) == before
    tables = folder / "report/tables"
    assert "=&lt;b&gt;&amp;$x^$_50%" in (folder / "report/index.html").read_text()
    assert (
        r"=\textless{}b\textgreater{}\&\$x\textasciicircum{}\$\_50\%"
        in (tables / "summary.tex").read_text()
    )
    assert f"'{name}" in (tables / "summary.csv").read_text()
    assert r"=\<b\>\&\$x^\$\_50%" in (tables / "summary.md").read_text()


@pytest.mark.slow
@pytest.mark.exhaustive
def test_figures_for_three_objectives_and_for_a_channel(command, folder):
    command("algorithm=nsga2", "problem=dtlz2", "budget=300")
    command("problem=simo", "budget=100")
    command("report")
    figures = {path.stem for path in folder.glob("report/figures/*.png")}
    assert {"dtlz2_parallel_coordinates", "dtlz2_three_objectives", "simo_channel_errors"} < figures
    command("report", "problem=dtlz2")
    assert not list(folder.glob("report/figures/simo*"))


def test_the_ground_under_solutions_is_the_weighted_sum(command, groups):
    command("algorithm=random", "problem=kur", "weights=[0,1]", "budget=5")
    (chart,) = landscapes(groups())
    levels = chart.figure.axes[0].collections[0].levels
    assert levels[-1] > 10  # the first objective is negative everywhere


def test_a_folder_that_is_no_report_is_left_alone(command, write):
    command("budget=5")
    page = write("site/index.html", "mine")
    assert "Give another folder" in command("report", "out=site", code=2).err
    assert "Did you mean 'rwbs'" in command("report", "algorithm=rwsb", code=2).err
    assert page.read_text() == "mine"


def test_curves_and_hitting_times_of_runs_of_unequal_length(command):
    command("seed=range(0,9)", "stop_at_target=true", "-m")
    database = Database(DB)
    sample = Sample(database, stored_configurations(database, [1])[0], None)
    grid = np.arange(1, 5001)
    bests = [np.minimum.accumulate(Results().trace(run).f0.to_numpy()) for run in range(1, 10)]
    expected = np.array([np.pad(each, (0, 5000 - len(each)), "edge") for each in bests])
    np.testing.assert_array_equal(sample.curves(grid), expected)
    reached = expected[:, :, None] <= 10 ** np.linspace(2, -8, 51)
    times = np.where(reached.any(axis=1), reached.argmax(axis=1) + 1, np.inf)
    np.testing.assert_array_equal(sample.hitting_times(), times)
    draws = np.random.default_rng(0).integers(9, size=(20, 9))
    crossings = (expected[draws].mean(axis=1) <= 0.05).argmax(axis=1) + 1
    np.testing.assert_array_equal(statistics.crossing(sample, draws), crossings)


def test_worked_holm_and_attainment():
    assert statistics.holm(np.array([0.04, 0.01, 0.03])) == pytest.approx([0.06, 0.03, 0.06])
    fronts = [np.array([[1.0, 3]]), np.array([[2.0, 2]]), np.empty((0, 2))]
    surfaces = [attainment_surface(fronts, share).tolist() for share in (25, 50, 75)]
    assert surfaces == [[[1, 3], [2, 2]], [[2, 3]], []]
