"""Exports of BBOB, read back by iohinspector and by cocopp."""

import importlib.util
import json
import math
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from pipeline import Results
from tests.harness import exhaustive

ioh = pytest.importorskip("ioh", reason="needs the extra 'bbob'")
pytestmark = pytest.mark.slow

PRECISIONS = [10.0, 1.0, 1e-2, 1e-5, 1e-8]
READ_ERTS = f"""
import json, sys, cocopp
erts = [
    [method, each.funcId, each.dim, each.instancenumbers, list(each.detERT({PRECISIONS}))]
    for method in sys.argv[1:]
    for each in cocopp.load("export/" + method)
]
with open("erts.json", "w") as file:
    json.dump(erts, file)
"""


@pytest.fixture
def offline(folder):
    """Runs Python with no network, since importing cocopp tries to reach its data archive."""
    if not importlib.util.find_spec("cocopp"):
        pytest.skip("needs the extra 'coco'")
    if not shutil.which("unshare") or subprocess.call(["unshare", "-n", "true"]):
        pytest.skip("needs the right to make a network namespace with unshare")

    def run(*words):
        done = subprocess.run(
            ["unshare", "-n", sys.executable, *words],
            env=os.environ | {"XDG_CACHE_HOME": str(folder / "cache")},
            capture_output=True,
            text=True,
            timeout=240,
        )
        assert done.returncode == 0, done.stderr
        return done.stderr

    return run


def gaps(run):
    """f - f_opt for each evaluation, from the trace and ioh's own optimum."""
    optimum = ioh.get_problem(int(run.function_id), run.instance, run.dim).optimum.y
    return Results().trace(run.run_id).f0.to_numpy() - optimum


def ert(traces, precision):
    hits = [np.flatnonzero(each <= precision) for each in traces]
    spent = sum(h[0] + 1 if len(h) else len(each) for h, each in zip(hits, traces, strict=True))
    successes = sum(len(each) > 0 for each in hits)
    return spent / successes if successes else math.inf


@pytest.mark.parametrize("stop", ["true", exhaustive("false")])
@pytest.mark.exhaustive
def test_cocopp_gives_our_ert(command, offline, folder, stop):
    chosen = "algorithm=udeas,asa", "problem.function_id=1,5,21", "problem.dim=2,3"
    words = "budget_per_dim=150", "trace=full", f"stop_at_target={stop}"
    command("experiment=bbob", *chosen, *words)
    assert "Wrote 180 of 180" in command("export", "format=coco").out
    assert sorted(path.name for path in (folder / "export").iterdir()) == ["asa", "udeas"]
    warnings = offline("-c", READ_ERTS, "asa", "udeas")
    assert not [word for word in ("disagree", "tdat", "faulty", "instances") if word in warnings]
    found = json.loads((folder / "erts.json").read_text())
    groups = Results().runs().groupby(["algorithm", "function_id", "dim"])
    assert len(found) == len(groups) == 12
    for *key, instances, erts in found:
        runs = groups.get_group(tuple(key))
        traces = [gaps(run) for run in runs.itertuples()]
        assert instances == [*range(1, 16)]
        assert erts == pytest.approx([ert(traces, each) for each in PRECISIONS], rel=1e-12)
        if runs.hit_at.count():
            ours = runs.hit_at.fillna(runs.evaluations).sum() / runs.hit_at.count()
            assert erts[-1] == pytest.approx(ours, rel=1e-12)
    assert any(0 < runs.hit_at.count() < 15 for _, runs in groups)  # where misses count too


def test_coco_keeps_variants_apart_and_says_what_it_leaves_out(command, write, folder):
    command("problem=sphere", "budget=5")
    assert "needs finished runs of problem=bbob" in command("export", "format=coco", code=2).err
    write("walk.py", "def walk(f, rng, note):\n    while True:\n        f(rng.random(2))")
    write("conf/algorithm/walk.yaml", "function: walk.py:walk\nnote: a")
    notes = "algorithm.note='../é, x','../É, X'"
    command("problem=bbob", "algorithm=walk", notes, "budget=5,9", "seed=0", "-m")
    said = command("export", "format=coco").out
    assert "Wrote 2 of 5" in said
    assert "2 whose seed also ran" in said
    assert "1 on problems other than bbob" in said
    indices = sorted(folder.rglob("*.info"))
    assert [each.parent.name for each in indices] == ["walk_note_x", "walk_note_x_2"]
    assert all(", 1:9|" in each.read_text().splitlines()[2] for each in indices)


def test_iohinspector_reads_gaps_and_one_method_for_all_budgets(command):
    inspector = pytest.importorskip("iohinspector", reason="needs the extra 'test'")
    sweep = "problem=bbob", "problem.function_id=1,8", "problem.instance=1,2", "problem.dim=2,3"
    command(*sweep, "algorithm=random", "budget_per_dim=10,30", "seed=0", "-m")
    assert "Wrote 8 of 16" in command("export", "format=ioh").out
    manager = inspector.DataManager()
    manager.add_folder("export")
    loaded = manager.load(monotonic=False, include_meta_data=True).to_pandas()
    assert set(loaded.algorithm_name) == {"random"}
    groups = loaded.groupby(["function_id", "dimension", "instance"])
    assert len(groups) == 8
    for run in Results().runs().query("budget == 30 * dim").itertuples():
        rows = groups.get_group((run.function_id, run.dim, run.instance))
        best = np.minimum.accumulate(gaps(run))
        assert rows.evaluations.max() == run.budget
        assert rows.raw_y.tolist() == pytest.approx(best[rows.evaluations.astype(int) - 1])
        assert rows.best_y.tolist() == pytest.approx([best[-1]] * len(rows))
