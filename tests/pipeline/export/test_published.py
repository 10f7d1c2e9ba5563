"""Other people's results beside ours, as COCO's and IOHprofiler's own loggers write them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pipeline.analysis.selection.sources import joined
from pipeline.report.comparison.groups import group_by_problem
from pipeline.report.sections.summaries import PRECISIONS, targets_table
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from tests.harness import DB
from tests.pipeline.export.test_benchmarks import offline  # noqa: F401

ioh = pytest.importorskip("ioh", reason="needs the extra 'bbob'")
pytestmark = pytest.mark.slow

# As the code of 2009 wrote it on Windows: no suite, an instance twice, and a last line in .tdat.
INFO = "funcId = 1, DIM = 2, Precision = 1.000e-008, algId = 'Old, 1'\n%\nd\\f1.dat, {}\n"
RUNS = "1:40|-1e-9, 1:100|5.0e-001, 7:60|-1e-9"
LOGS = ["1 9 9\n10 .5 .5\n40 1e-9 1e-9\n", "1 9 9\n30 .5 .5\n", "1 9 9\n60 1e-9 1e-9\n"]
ENDS = ["40 1e-9 1e-9\n", "100 3 .5\n", "60 1e-9 1e-9\n"]
READ_ERTS = f"""
import json, cocopp
with open("erts.json", "w") as file:
    json.dump([list(e.detERT({PRECISIONS.tolist()})) for e in cocopp.load("exdata/new")], file)
"""


@pytest.fixture(autouse=True)
def ours(command, write):
    command(
        "algorithm=random", "problem=bbob", "problem.instance=1,2", "seed=0,1", "budget=50", "-m"
    )
    write("old/f1.info", INFO.format(RUNS))
    for suffix, logs in (("dat", LOGS), ("tdat", ENDS)):
        write(f"old/d/f1.{suffix}", "".join(f"% function evaluation | ...\n{e}" for e in logs))


def erts(*sources):
    with joined([Database(DB)], True, [Path(each) for each in sources]) as chosen:
        rows = stored_configurations(chosen.database, chosen.configuration_ids)
        (group,) = group_by_problem(chosen.database, rows, None)
        return targets_table([group]).frame.set_index("method").filter(like="ERT")


def search(problem, seed):
    """A (1+1) strategy whose runs differ in length, and not all of which succeed."""
    rng, x, step, values = np.random.default_rng(seed), np.zeros(2), 1.0, []
    for _ in range(40 + 60 * seed):
        values.append(problem(y := x + step * rng.normal(size=2)))
        x, step = (y, step * 1.5) if values[-1] <= min(values) else (x, step * 0.9)
    return np.array(values)


@pytest.mark.parametrize("kind", ["", "gztar", "zip"])
def test_a_folder_or_an_archive_gives_the_ert_worked_out_by_hand(kind):
    source = shutil.make_archive("packed", kind, ".", "old") if kind else "old"
    row = erts(source).loc["Old, 1 (published)"]
    assert row[["ERT to 10", "ERT to 1", "ERT to 1e-08"]].tolist() == [1, 100 / 3, 200 / 2]


def test_the_log_of_ioh_gives_the_ert_of_its_values():
    logger, gaps = ioh.logger.Analyzer(root=".", folder_name="logged", algorithm_name="es"), []
    for instance in range(1, 6):
        problem = ioh.get_problem(1, instance, 2)
        problem.attach_logger(logger)
        gaps.append(search(problem, instance) - problem.optimum.y)
        problem.reset()
    logger.close()
    for precision, ert in zip(PRECISIONS, erts("logged").loc["es (published)"], strict=True):
        hits = [np.flatnonzero(each <= precision) for each in gaps]
        spent = sum(h[0] + 1 if len(h) else len(g) for h, g in zip(hits, gaps, strict=True))
        assert ert == pytest.approx(spent / sum(len(each) > 0 for each in hits))


@pytest.mark.exhaustive
def test_the_log_of_coco_gives_the_ert_of_cocopp(offline):  # noqa: F811
    cocoex = pytest.importorskip("cocoex", reason="needs coco-experiment")
    observer = cocoex.Observer("bbob", "result_folder: new algorithm_name: es")
    suite = cocoex.Suite("bbob", "instances: 1-5", "dimensions: 2 function_indices: 1")
    for seed, problem in enumerate(suite, 1):
        search(problem.observe_with(observer), seed)
    suite.free()
    offline("-c", READ_ERTS)
    (expected,) = json.loads(Path("erts.json").read_text())
    assert erts("exdata/new").loc["es (published)"].tolist() == pytest.approx(expected)


@pytest.mark.exhaustive
def test_the_report_marks_them_and_leaves_the_database_alone(command):
    before = Path(DB).read_bytes()
    command("report", "published=old", "algorithm=random")
    summary = pd.read_csv("report/tables/summary.csv").set_index("method")
    assert summary.ERT.to_dict() == {"random": np.inf, "Old, 1 (published)": 100}
    assert "algorithm=Old" not in Path("report/index.html").read_text()
    assert Path(DB).read_bytes() == before


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("d/f1.dat", "%\n1 9 9\n10 .5", "line 3 of d/f1.dat cannot be read"),
        ("d/f1.dat", "%\n1 9 9\n", "it lists 3 runs, and d/f1.dat has 1"),
        ("d/f1.dat", "%\n1 9 -9\n" * 3, "not f - f_opt"),
        ("f1.info", INFO.format(RUNS).replace("d\\", "../"), "../f1.dat is missing"),
        ("f1.info", "suite = 'bbob-noisy', " + INFO, "of the suite bbob-noisy"),
        ("f1.info", INFO.replace("DIM = 2", "DIM = 3"), "has no run on a function and dimension"),
        ("f1.info", "Dear reader", "f1.info: a field is missing"),
        ("f.json", "{", "f.json: Expecting"),
    ],
)
@pytest.mark.first_case
def test_unreadable_data_are_refused_by_name(command, write, name, text, message):
    write(f"old/{name}", text)
    error = command("report", "published=old", code=2).err
    assert message in error
    assert "old" in error


@pytest.mark.exhaustive
def test_a_cut_archive_is_refused(command):
    packed = Path(shutil.make_archive("packed", "gztar", ".", "old"))
    packed.write_bytes(packed.read_bytes()[:-150])
    assert "cannot read packed.tar.gz" in command("report", f"published={packed.name}", code=2).err
