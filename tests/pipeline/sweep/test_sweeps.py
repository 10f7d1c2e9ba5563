import gc
import json

import numpy as np
import pytest
import yaml

from pipeline import Results
from pipeline.run.local.single import run_single
from pipeline.sweep.composer import Composer
from pipeline.sweep.plan import plan
from pipeline.tune.plans import plan_tuning
from rwbs_core.running.trace_buffer import TraceBuffer
from tests.harness import DB, SUITES, configuration, contents, exhaustive, names, needs_library, sql


def test_the_headline_command_and_its_table(command, folder):
    out = command("algorithm=rwbs", "-m", "problem=rastrigin").out
    assert [path.name for path in folder.rglob("*")] == ["results", "results.db"]
    results = Results()
    runs = results.runs()
    assert list(runs.seed) == list(range(100))
    assert set(runs.status) == {"done"}
    curves = np.array([np.minimum.accumulate(results.trace(run).f0) for run in runs.run_id])
    hits = np.where(curves[:, -1] <= 0.05, (curves <= 0.05).argmax(axis=1) + 1, np.nan)
    np.testing.assert_array_equal(runs.hit_at, hits)
    np.testing.assert_array_equal(runs.best_value, curves[:, -1])
    successes = np.isfinite(hits).sum()
    assert out.splitlines()[1].split() == [
        *("rwbs", "rastrigin", "2", "5000", "100", str(successes)),
        f"{np.nan_to_num(hits, nan=5000).sum() / successes:.0f}",
        str((curves.mean(axis=0) <= 0.05).argmax() + 1),
        f"{np.median(curves[:, -1]):.6g}",
    ]
    assert DB in out
    assert command("show").out.splitlines()[:2] == out.splitlines()[:2]


def test_ert_counts_the_evaluations_of_failures(command):
    out = command("budget=500", "seed=range(0,40)", "-m").out
    ((spent, successes),) = sql("SELECT sum(coalesce(hit_at, 500)), count(hit_at) FROM run_summary")
    assert 0 < successes < 40
    assert out.splitlines()[1].split()[5:8] == [str(successes), f"{spent / successes:.0f}", "never"]


def test_one_run_prints_its_best_point_and_keeps_its_provenance(command):
    out = command("seed=7", "budget=1e3").out
    results = Results()
    trace = results.trace(1)
    best = trace.loc[trace.f0.idxmin()]
    assert list(trace.columns) == ["evaluation", "x0", "x1", "f0"]
    assert f"x0={float(best.x0)!r}, x1={float(best.x1)!r}" in out
    steps = trace[trace.f0 < trace.f0.cummin().shift(fill_value=np.inf)]
    np.testing.assert_array_equal(results.improvements(1), steps[["evaluation", "f0"]])
    details = results.details(1)
    assert details["settings"]["algorithm"]["boosts"] == 15
    assert details["versions"]["numpy"] == np.__version__
    assert details["best"] == dict(best[["x0", "x1", "f0"]])
    assert details["duration"] > 0
    assert details["platform"]


def test_only_what_is_new_runs(command, folder):
    command("seed=range(0,5)", "-m")
    before = (folder / DB).read_bytes()
    assert "0 new, 5 already" in command("seed=range(0,5)", "algorithm.penalty=1e2", "-m").out
    assert (folder / DB).read_bytes() == before
    assert "2 new, 2 already" in command("seed=9,3,4,7,7", "-m").out
    assert "1 new" in command("algorithm.boosts=5").out
    rows = [line.split() for line in command("show").out.splitlines()[1:3]]
    assert [(row[2], row[5]) for row in rows] == [("boosts=15", "7"), ("boosts=5", "1")]


@pytest.mark.slow
def test_results_do_not_depend_on_workers_order_or_company(command):
    command("algorithm=rwbs,ga,msgs", "seed=range(0,6)", "budget=300", "workers=3", "-m")
    for words in (["algorithm=ga,rwbs", "seed=5,1"], ["algorithm=msgs,rwbs,ga", "seed=range(0,6)"]):
        command(*words, "budget=300", "workers=1", "db=other é.db", "-m")
    assert contents("other é.db") == contents()


def test_a_run_longer_than_the_buffer_with_either_trace(command):
    command("algorithm=random", "budget=200000", "trace=full,improvements", "seed=0", "-m")
    (full, _, full_steps), (bare, _, bare_steps) = contents()
    assert (full[1:], full_steps) == (bare[1:], bare_steps)
    assert sql("SELECT DISTINCT run_id FROM chunks") == [(1,)]
    expected = -5 + 10 * np.random.default_rng(0).random((200000, 2))
    np.testing.assert_array_equal(Results().trace(1)[["x0", "x1"]], expected)
    with pytest.raises(ValueError, match="trace=improvements"):
        Results().trace(2)


def test_the_papers_settings_are_the_defaults_of_each_pair(command):
    command("experiment=table1", "algorithm=rwbs,ga", "seed=0", "budget=10")
    found = {
        (a, p): json.loads(s)
        for a, p, s in sql("SELECT algorithm, problem, params FROM run_summary")
    }
    sizes = {pair: (each["population_size"], each.get("boosts")) for pair, each in found.items()}
    assert sizes == {
        ("rwbs", "ackley"): (11, 15),
        ("rwbs", "rastrigin"): (11, 15),
        ("rwbs", "simple_multimodal"): (6, 5),
    } | {("ga", name): (100, None) for name in ("ackley", "rastrigin", "simple_multimodal")}
    assert len(command("show", "experiment=table1", "problem=ackley").out.splitlines()) == 6


@pytest.mark.parametrize(
    "name",
    [name if name in ("table1", "tuning") else exhaustive(name) for name in names("experiment")],
)
@pytest.mark.slow
def test_every_experiment_is_valid(name):
    words = [f"experiment={name}"]
    if "for tune" in Composer().about("experiment", name):
        assert len(plan_tuning(Composer(), words)[0]) == (1 if "auto" in name else 3)
    elif (suite := name.split("_")[0]) not in SUITES or needs_library(suite):
        words += ["problem.instance=15"] if suite == "coco" else []  # All would take long to build.
        assert len(plan(Composer(), words, multirun=False).jobs) > 1


def test_several_experiments_keep_their_own_sweeps(command, write):
    write("conf/config.yaml", "another: program")
    write("conf/experiment/a.yaml", "budget: 5\nhydra: {sweeper: {params: {seed: '1,2'}}}")
    write(
        "conf/experiment/b.yaml",
        "defaults:\n  - override /algorithm: pso\nbudget: 6\nseed: 3\n"
        "cases:\n  - {problem: ackley, problem.dim: 4}\n  - {problem: rastrigin}",
    )
    command("experiment=a,b", "-m")
    assert sql("SELECT algorithm, problem, dim, seed, evaluations FROM run_summary") == [
        ("rwbs", "rastrigin", 2, 1, 5),
        ("rwbs", "rastrigin", 2, 2, 5),
        ("pso", "ackley", 4, 3, 6),
        ("pso", "rastrigin", 2, 3, 6),
    ]
    assert "0 new, 1 already" in command("experiment=b", "problem=rastrigin").out


def test_hydras_grammar(command):
    command(
        "problem=glob(ra*)",
        "algorithm.accuracy=range(0.1,0.35,0.1)",
        "+seed=1",
        "budget=${problem.dim}",
        "-m",
    )
    found = sql("SELECT json_extract(params, '$.accuracy'), evaluations FROM run_summary")
    assert found == [(0.1, 2), (0.2, 2), (0.3, 2)]


def test_commands_that_run_nothing(command, folder):
    listed = command("list").out.split()
    assert {*names("algorithm"), *names("problem"), *names("experiment")} <= set(listed)
    assert "stop_at_target" in command("--help").out
    shown = yaml.safe_load(command("problem=simple_multimodal", "seed=4", "--cfg", "job").out)
    assert (shown["algorithm"]["population_size"], shown["seed"]) == (6, 4)
    assert "launcher" in command("--cfg", "hydra").out
    assert not list(folder.iterdir())


def test_a_run_leaves_no_buffer_for_the_garbage_collector():
    chosen = configuration("budget=5")
    run_single(None, chosen, 0)
    gc.collect()
    gc.disable()
    try:
        before = sum(type(each) is TraceBuffer for each in gc.get_objects())
        run_single(None, chosen, 1)
        assert sum(type(each) is TraceBuffer for each in gc.get_objects()) == before
    finally:
        gc.enable()
