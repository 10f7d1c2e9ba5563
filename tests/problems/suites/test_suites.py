"""Each adapter against its library, called directly."""

import urllib.request
from pathlib import Path

import numpy as np
import pytest
from pymoo.problems import get_problem
from scipy.spatial import KDTree
from scipy.stats import ks_2samp

from pipeline import Results
from pipeline.analysis.grouping.outputs import outputs_of
from rwbs_core.running.trace_buffer import TraceBuffer
from tests.harness import configuration, exhaustive, needs_library, outputs_at, sql

NOISY = "problem=coco", "problem.suite=bbob-noisy", "problem.dim=2"


def built(*words):
    return configuration("algorithm=random", *words).problem


def coco_problem(suite, number, dim, instance=3):
    """Ours and COCO's, which is chosen by the numbers in its name."""
    cocoex = needs_library("coco")
    words = f"suite={suite}", f"function_id={number}", f"dim={dim}", f"instance={instance}"
    theirs = cocoex.Suite(suite, f"instances: {instance}", f"dimensions: {dim}")
    (name,) = [each for each in theirs.ids() if int(each.split("_f")[1].split("_")[0]) == number]
    return built("problem=coco", *(f"problem.{each}" for each in words)), theirs, theirs[name]


def points_of(problem, count=5):
    shares = np.random.default_rng(0).random((count, problem.dim))
    return np.array(
        [[v.value_at(s) for v, s in zip(problem.space, row, strict=True)] for row in shares]
    )


@pytest.mark.parametrize(
    ("suite", "number", "dim"),
    [
        ("bbob-mixint", 7, 5),
        ("bbob-constrained", 22, 3),
        ("bbob-biobj", 13, 2),
        ("bbob-largescale", 10, 20),
    ],
)
def test_coco_has_its_librarys_values_bounds_and_optimum(folder, suite, number, dim):
    ours, _suite, theirs = coco_problem(suite, number, dim)
    assert [each.low for each in ours.space] == theirs.lower_bounds.tolist()
    assert [each.high for each in ours.space] == theirs.upper_bounds.tolist()
    assert sum(each.step == 1 for each in ours.space) == theirs.number_of_integer_variables
    for x in points_of(ours):
        constraints = theirs.constraint(x) if theirs.number_of_constraints else []
        assert outputs_at(ours, x).tolist() == [*np.atleast_1d(theirs(x)), *constraints]
    if ours.objectives == 1:
        theirs._best_parameter("print")
        best = np.loadtxt("._bbob_problem_best_parameter.txt")
        assert ours.optimum == pytest.approx(theirs(best), abs=1e-9)
    else:
        assert list(ours.reference) == theirs.largest_fvalues_of_interest.tolist()


@pytest.mark.parametrize(
    "number", [n if n in (103, 107, 108) else exhaustive(n) for n in range(101, 131)]
)
def test_true_values_are_those_that_coco_logs_and_the_noise_is_like_cocos(folder, number):
    ours, _suite, theirs = coco_problem("bbob-noisy", number, 2)
    theirs._best_parameter("print")
    best = np.loadtxt("._bbob_problem_best_parameter.txt")
    theirs.observe_with(needs_library("coco").Observer("bbob", "result_folder: log"))
    points = best * (1 - np.logspace(0, -6, 13))[:, None]
    for x in points:
        theirs(x)
    noisy = [theirs(points[0]) for _ in range(1000)]
    theirs.free()
    (log,) = Path("exdata").rglob("*.dat")
    rows = [row for row in np.loadtxt(log, comments="%", usecols=(0, 2)) if row[0] <= len(points)]
    assert len(rows) > 1
    for evaluation, gap in rows:
        (value,) = outputs_at(ours, points[int(evaluation) - 1])
        assert value - ours.optimum == pytest.approx(gap, rel=1e-8, abs=1e-11)
    (value,), rng = outputs_at(ours, points[0]), np.random.default_rng(0)
    drawn = [ours.noise(value, rng) for _ in noisy]
    assert ks_2samp(np.round(drawn, 6), np.round(noisy, 6)).pvalue > 1e-4


@pytest.mark.exhaustive
def test_a_method_sees_noise_and_its_run_is_scored_by_true_values(command, write):
    needs_library("coco")
    write(
        "stay.py",
        "def stay(objective, rng):\n    while True: objective.log(seen=objective([1, 1]))\n",
    )
    write("conf/algorithm/stay.yaml", "function: stay.py:stay")
    words = *NOISY, "problem.function_id=107"
    command(*words, "algorithm=stay", "budget=30", "seed=0,1", "-m")
    command(*words, "algorithm=stay", "budget=9000", "x0=[1,1]")
    command("verify")
    (true,) = outputs_at(built(*words), [1, 1])
    assert sql("SELECT best_value, best_at FROM runs") == [(true, 1)] * 3
    first, other, longer = (Results().log(run).seen.to_numpy() for run in (1, 2, 3))
    assert len({*first, *other}) == 60
    assert len(longer) == 9000 and longer.min() < true < longer.max()


def test_a_replay_meets_the_same_noise():
    needs_library("coco")
    chosen = configuration(*NOISY, "problem.function_id=108", "algorithm=de", "budget=200")
    runner = chosen.runner(buffer := TraceBuffer(chosen.problem.width), lambda: None)
    runs = []
    for stored in (0, 120):
        buffer.rows[stored:200] = 0
        runner.reset(stored)
        runner.run(4)
        runs.append(buffer.rows[:200].copy())
    assert (buffer.state["halt"], buffer.state["count"]) == (0, 200)
    np.testing.assert_array_equal(*runs)


def test_a_noisy_run_stops_at_the_true_target():
    needs_library("coco")
    words = *NOISY, "problem.function_id=103", "algorithm=random", "tolerance=0.5", "budget=3000"
    chosen = configuration(*words, "stop_at_target=true")
    runner = chosen.runner(buffer := TraceBuffer(chosen.problem.width), lambda: None)
    runner.reset()
    runner.run(0)
    reached = buffer.rows[: buffer.state["count"], -1] <= chosen.problem.optimum + 0.5
    assert reached[-1] and not reached[:-1].any()


@pytest.mark.exhaustive
def test_a_report_has_the_suites_groups_and_a_filter_knows_pymoos_names(command, folder):
    needs_library("coco")
    command(
        *NOISY,
        "problem.function_id=101,102,107",
        "algorithm=random,pso",
        "budget=20",
        "seed=0",
        "-m",
    )
    command("report", "out=report")  # Figures over all problems need two methods to compare.
    assert "moderate noise" in (folder / "report/index.html").read_text()
    command("problem=pymoo", "problem.name=g6,g8", "algorithm=random", "budget=5", "seed=0", "-m")
    assert Results().runs().benchmark.dropna().tolist() == ["g6", "g8"]
    assert command("show", "problem.name=g8").out.count("random") == 1


def test_the_pieces_of_a_sampled_front_are_counted():
    for name, pieces in {"zdt1": 1, "zdt3": 5}.items():
        assert len(set(built("problem=pymoo", f"problem.name={name}").front().segments)) == pieces


@pytest.mark.servers
@pytest.mark.parametrize("number", range(1, 13))
def test_cec2022_has_its_optimum_at_the_published_shift_and_mostly_iohs_values(number):
    data = Path(needs_library("cec2022").__file__).parent / "cec_input_data/input_data_2022"
    ioh = needs_library("bbob")
    for dim in (10, 20):
        ours = built("problem=cec2022", f"problem.function_id={number}", f"problem.dim={dim}")
        shift = (data / f"shift_data_{number}.txt").read_text().split()[:dim]
        assert outputs_at(ours, shift)[0] == pytest.approx(ours.optimum, abs=1e-8)
        assert {each.interval for each in ours.space} == {(-100, 100)}
        other = ioh.get_problem(1000 + number, 1, dim, ioh.ProblemClass.CEC2022)
        for x in points_of(ours) if number not in (3, 5, 9) else ():
            assert outputs_at(ours, x)[0] == pytest.approx(other(x), rel=1e-9)


@pytest.mark.parametrize(
    ("name", "options"), [("welded_beam", {}), ("g5", {}), ("wfg2", {"n_var": 8, "n_obj": 3})]
)
def test_pymoo_has_its_librarys_values_and_downloads_nothing(monkeypatch, name, options):
    asked = []
    monkeypatch.setattr(urllib.request, "urlretrieve", lambda *given: asked.append(given))
    words = [f"problem.options.{key}={value}" for key, value in options.items()]
    ours, theirs = (
        built("problem=pymoo", f"problem.name={name}", *words),
        get_problem(name, **options),
    )
    assert [each.interval for each in ours.space] == list(zip(theirs.xl, theirs.xu, strict=True))
    for x in points_of(ours):
        expected = theirs.evaluate(x, return_as_dictionary=True)
        assert outputs_at(ours, x).tolist() == [v for key in "FGH" for v in expected.get(key, [])]
    assert ours.optimum == (theirs.pareto_front().item() if name == "g5" else None)
    singly = [outputs_at(ours, x) for x in points_of(ours)]
    np.testing.assert_allclose(outputs_of(ours, points_of(ours))[:, : ours.measured], singly)
    assert not asked


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["dtlz1", "dtlz4", "wfg2", "wfg3", "wfg4", "wfg9"])
def test_a_front_holds_what_pymoo_finds_optimal(name):
    words = f"problem.name={name}", "problem.dim=8", "problem.options.n_obj=3"
    front, theirs = built("problem=pymoo", *words).front(), get_problem(name, n_var=8, n_obj=3)
    points = theirs.pareto_front() if "dtlz" in name else theirs.evaluate(theirs.pareto_set())
    extent = np.ptp(front.points, axis=0)
    if name == "wfg2":  # Some points of its set are dominated, so ours need only be as good.
        assert (front.points <= points[:, None] + 0.05 * extent).all(axis=2).any(axis=1).all()
    else:
        assert KDTree(front.points / extent).query(points / extent)[0].max() < 0.04
    exact = {"dtlz1": 1 / 6, "dtlz4": np.pi / 6, "wfg4": np.pi / 6}
    if name in exact:
        assert front.volume == pytest.approx(1.1**3 - exact[name], rel=0.005)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("problem=coco problem.suite=bbob-noisy", "from 101 to 130"),
        ("problem=coco problem.dim=2", "one of 5, 10"),
        ("problem=coco problem.suite=bbob-biobj problem.instance=16", "from 1 to 15"),
        ("problem=cec2022 problem.function_id=7 problem.dim=2", "10 or 20"),
        ("problem=pymoo problem.name=wfg", "pymoo has no 'wfg'"),
        ("problem=pymoo problem.name=wfg1", "n_obj"),
        ("problem=pymoo problem.name=dtlz2 problem.options.nobj=4", "Did you mean 'n_obj'"),
        ("problem=pymoo problem.name=zdt5", "not continuous"),
    ],
)
def test_what_a_suite_lacks_is_refused(refusal, words, message):
    assert message in refusal("algorithm=random", *words.split())
