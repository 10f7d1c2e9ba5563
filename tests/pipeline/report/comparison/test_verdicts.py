"""Who is said to be better, and on what grounds."""

import itertools

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pipeline import Results
from pipeline.report.comparison.ranks import blocks, ranking
from pipeline.report.comparison.scores import Scorer, levels_of
from pipeline.report.comparison.verdicts import standings, verdict
from pipeline.report.figures.convergence import convergence
from pipeline.report.sections import opening
from pipeline.report.sections.partial_runs import partial_runs
from pipeline.report.sections.summaries import summary_tables
from pipeline.store.database import Database
from tests.harness import DB, sql

OWN = """
def crawl(objective, rng, wait: int = 0, end: float = 0.0):
    for _ in range(wait + rng.integers(3)):
        objective([0.9])
    objective([end])
"""


def verdict_of(group, tolerance=None):
    return verdict(Scorer(group, tolerance))


def labels(group):
    return [entry.label for entry in group.entries]


@pytest.fixture
def race(command, write):
    """``quick`` ends early on one value, and ``exact`` late on a lower one."""

    def run(quick, exact, problem=""):
        write("own.py", OWN + "\ndef f(x):\n    return x[0]\n")
        write("conf/problem/mine.yaml", f"function: own.py:f\nbounds: [[0, 1]]\n{problem}")
        write("conf/algorithm/quick.yaml", f"function: own.py:crawl\nwait: 0\nend: {quick}")
        write("conf/algorithm/exact.yaml", f"function: own.py:crawl\nwait: 9\nend: {exact}")
        command("problem=mine", "algorithm=quick,exact", "seed=range(0,6)", "budget=20", "-m")

    return run


@pytest.mark.parametrize(
    ("quick", "exact", "problem", "tolerance", "better"),
    [
        (0.009, 0.0, "optimum: 0\ntolerance: 0.01", None, "quick"),
        (0.011, 0.009, "optimum: 0\ntolerance: 0.01", None, "exact"),
        (0.505, 0.5, "optimum: 0\ntolerance: 0.01", None, "quick"),  # the same local minimum
        (0.5 + 1e-13, 0.5, "", None, "quick"),
        (0.505, 0.5, "", None, "exact"),
        (0.505, 0.5, "", 0.01, "quick"),
    ],
)
def test_values_within_the_tolerance_are_equal(
    race, groups, quick, exact, problem, tolerance, better
):
    race(quick, exact, problem)
    assert verdict_of(*groups(), tolerance).winner == better


@given(st.lists(st.floats(-9, 9), max_size=30), st.floats(0, 1))
def test_costs_on_one_level_differ_by_no_more_than_the_tolerance(costs, tolerance):
    levels = np.searchsorted(levels_of(np.array(costs), None, tolerance), costs)
    for (a, first), (b, second) in itertools.combinations(zip(costs, levels, strict=True), 2):
        assert abs(a - b) <= tolerance + 1e-8 if first == second else (a < b) == (first < second)


def test_instances_are_one_sample_and_the_test_is_scipys(command, groups):
    words = "problem=bbob", "problem.instance=range(1,11)", "tolerance=0.1", "budget=900"
    command(*words, "algorithm=rwbs,pso", "seed=0", "-m")
    (group,) = groups()
    (pair,) = verdict_of(group).pairs
    runs = Results().runs()
    assert runs.hit_at.notna().all()
    a, b = (runs.hit_at[runs.algorithm == name].to_numpy(float) for name in (pair.a, pair.b))
    assert pair.p == pytest.approx(stats.mannwhitneyu(a, b).pvalue)
    assert pair.a12 == pytest.approx(np.mean((1 + np.sign(b - a[:, None])) / 2))
    assert [entry.ert for entry in group.entries] == pytest.approx([a.mean(), b.mean()])


def test_pairs_meet_on_shared_instances_at_the_smaller_budget(command, groups):
    command("algorithm=rwbs", "problem.instance=1,2,3", "seed=0,1", "budget=90", "-m")
    command("algorithm=pso", "problem.instance=2,3,4", "seed=0,1", "budget=50", "-m")
    (group,) = groups()
    basis, scores = Scorer(group, None)(group.entries)
    assert basis == "time to target, then best value at 50 within 0.05, on instances 2-3"
    assert [len(each) for each in scores.values()] == [4, 4]


def test_other_code_on_another_instance_is_not_pooled(command, write, groups):
    write("conf/algorithm/mine.yaml", "function: own.py:f")
    for instance, x in ((1, 0), (2, 0), (3, 1)):
        write("own.py", f"def f(objective, rng):\n    objective([{x}, 0])\n")
        command("algorithm=mine", f"problem.instance={instance}", "budget=5")
    (group,) = groups()
    assert [entry.sample.instances.tolist() for entry in group.entries] == [[1, 2], [3]]
    assert len(set(labels(group))) == 2


def test_fronts_are_compared_on_all_points(command, groups):
    words = "problem=sch", "algorithm=nsga2", "seed=range(0,3)", "-m"
    command(*words, "algorithm.population_size=4,40", "budget=200")
    command(*words, "algorithm.population_size=8", "budget=130")
    (group,) = groups()
    for entries, count in ((group.entries[:2], 200), (group.entries, 126)):
        basis, scores = Scorer(group, None)(entries)
        assert f" {count} points" in basis
        for entry in entries:
            traces = [Results().trace(run)[["f0", "f1"]] for run in entry.sample.ids.tolist()]
            volumes = [moocore.hypervolume(t[:count], ref=entry.reference) for t in traces]
            assert -scores[entry] == pytest.approx(volumes)


def test_ranks_count_each_function_once_and_agree_with_scipy(command, groups):
    words = "problem=bbob", "problem.function_id=range(19,25)", "problem.dim=2,3", "seed=0", "-m"
    command(*words, "algorithm=rwbs,ga,udeas", "problem.instance=1,2", "budget=99")
    found = groups()
    assert [each.title for each in blocks(found)] == ["6 problems in 2-D", "6 problems in 3-D"]
    means, critical, p = ranking(blocks(found)[1], {g: Scorer(g, None) for g in found})
    runs = Results().runs().query("dim == 3")
    runs["best_at"] = runs.run_id.map(dict(sql("SELECT id, best_at FROM runs")))
    runs["gap"] = runs.best_value - runs.optimum
    runs["place"] = runs.groupby(["gap", "best_at"]).ngroup().groupby(runs.function_id).rank()
    table = runs.pivot_table("place", "function_id", "algorithm")
    assert dict(means) == pytest.approx(dict(table.rank(axis=1).mean()))
    assert p == pytest.approx(stats.friedmanchisquare(*table.T.to_numpy()).pvalue)
    assert critical == pytest.approx(2.343 * np.sqrt(3 * 4 / 36), abs=1e-3)


@pytest.mark.parametrize("variant", ["algorithm.boosts=4", "algorithm.population_size=20"])
def test_a_variant_on_one_problem_leaves_the_ranking_whole(command, groups, variant):
    words = "seed=0", "budget=30", "-m"
    command("algorithm=rwbs,random", "problem=ackley,rastrigin,simple_multimodal", *words)
    command("algorithm=rwbs", "problem=rastrigin", variant, *words)
    (block,) = blocks(groups())
    assert (len(block.groups), block.methods) == (3, ["rwbs", "random"])
    assert block.left_out == [f"rwbs {variant.removeprefix('algorithm.')}"]


def test_variants_on_every_problem_are_ranked_under_their_names(command, groups):
    command("problem=ackley,rastrigin", "algorithm.boosts=4,5", "seed=0", "budget=30", "-m")
    assert blocks(groups())[0].methods == ["rwbs boosts=4", "rwbs boosts=5"]


def test_a_method_does_not_meet_its_own_runs_of_another_budget(command, groups):
    words = "problem=sphere", "seed=range(0,8)", "-m"
    command("algorithm=rwbs", "budget=300,400", *words)
    assert not groups()[0].meetings
    command("algorithm=random", "budget=400", *words)
    found = verdict_of(*groups())
    assert found.winner == "rwbs budget=400"
    assert standings([found]).drop(columns="failed runs").to_numpy().tolist() == [
        ["rwbs budget=400", 1, 1, 0, 0, 1],
        ["random", 1, 0, 0, 1, 0],
        ["rwbs budget=300", 1, 0, 0, 0, 0],
    ]


@pytest.mark.parametrize("budgets", ["5000", "200,5000"])
def test_a_short_pilot_does_not_win_for_a_method_that_loses_in_the_end(command, groups, budgets):
    words = "problem=rastrigin", "tolerance=1e-6", "seed=range(0,30)", "-m"
    command("algorithm=rwbs", "budget=200,5000", *words)
    command("algorithm=pso", f"budget={budgets}", *words)
    found = verdict_of(*groups())
    assert found.leaders == [found.winner]
    assert found.winner.removesuffix(" budget=5000") == "pso"
    early = [pair.better for pair in found.pairs if pair not in found.deciding]
    assert early == ["rwbs budget=200"] * budgets.count("200")


def test_too_few_runs_are_no_tie(command, groups):
    command("algorithm=rwbs,random", "problem=ackley", "seed=0,1,2", "budget=400", "-m")
    command("algorithm=rwbs,random", "problem=sphere", "seed=range(0,8)", "budget=400", "-m")
    verdicts = [verdict_of(group) for group in groups()]
    assert next(opening.who_won(verdicts)).text == (
        "On sphere, rwbs beats every other method. "
        "On ackley, the runs are too few for a test. Add seeds."
    )
    columns = ["method", "wins", "ties", "losses", "untested"]
    assert standings(verdicts)[columns].to_numpy().tolist() == [
        ["rwbs", 1, 0, 0, 1],
        ["random", 0, 0, 1, 1],
    ]


def test_failed_runs_are_in_the_opening_and_the_standings(command, groups):
    command("algorithm=rwbs,random,pso", "seed=0,1,2", "budget=9", "-m")
    sql("UPDATE runs SET status = 'failed', error = 'No mesh.' WHERE id > 5")
    found = groups()
    (note,) = opening.what_failed(partial_runs(Database(DB), found))
    assert note.text.startswith(
        "4 runs failed, of random on rastrigin and pso on rastrigin. The error: No mesh. "
    )
    table = standings([verdict_of(*found)]).set_index("method")
    assert dict(table["failed runs"]) == {"rwbs": 0, "random": 1, "pso": 3}


@pytest.mark.parametrize(("optimum", "warned"), [(0.5, True), (0.1, False)])
def test_the_opening_warns_of_a_wrong_optimum(race, groups, optimum, warned):
    race(0.4, 0.1, f"optimum: {optimum}")
    warnings = [note.text for note in opening.what_was_run([DB], groups(), []) if note.warning]
    assert ["mine is better than its stated optimum" in t for t in warnings] == [True] * warned


def test_runs_with_no_feasible_point_are_counted_and_lose(race, write, groups):
    write("limit.py", "def g(x):\n    return x[0] - 0.5\n")
    race(0.6, 0.4, "inequalities: [limit.py:g]")
    found = groups()
    (table,) = summary_tables(found)
    counts = table.frame.set_index("method")["no feasible point"]
    assert dict(counts.dropna()) == {"quick": 6}
    assert verdict_of(*found).winner == "exact"
    assert "Some runs found no feasible point" in next(convergence(found)).caption


def test_a_method_whose_runs_all_failed_stands_last(command, groups):
    command("algorithm=pso,rwbs,random", "problem=sphere", "seed=range(0,6)", "budget=400", "-m")
    sql("UPDATE runs SET status = 'failed', error = 'No mesh.' WHERE id <= 6")
    assert list(standings([verdict_of(*groups())]).method) == ["rwbs", "random", "pso"]


def test_the_best_record_needs_a_rival_on_as_many_problems(command, groups):
    def sentences():
        return next(opening.who_won([verdict_of(group) for group in groups()])).text

    words = "problem=sphere", "seed=range(0,6)", "budget=300", "-m"
    command("algorithm=rwbs,random", "problem.dim=2,3,4", *words)
    command("algorithm=rwbs,pso", "problem.dim=5", *words)
    assert "best record" not in sentences()
    command("algorithm=random", "problem.dim=5", *words)
    assert sentences().startswith("Over 4 problems, rwbs has the best record.")


def test_a_fixed_target_does_not_decide_over_instances_with_other_optima(command, groups):
    words = "problem=bbob", "problem.function_id=1", "problem.instance=range(1,9)", "target=80"
    command(*words, "algorithm=rwbs,random", "seed=0", "budget=300", "-m")
    (pair,) = verdict_of(*groups()).pairs
    assert (pair.basis, pair.better) == ("best value at 300, then time to it", "rwbs")
