import itertools
import json
import signal

import numpy as np
import optuna
import pytest

from pipeline import Results
from pipeline.analysis.sensitivity.surfaces import variance_shares
from pipeline.sweep.composer import Composer
from pipeline.tune.plans import plan_tuning
from pipeline.tune.sampling import Sampler
from tests.harness import PARETO_ALGORITHMS, names, sql, start, stored, wait_until

pytestmark = pytest.mark.slow

SMALL = "tune", "tune.seeds=4", "tune.fresh_seeds=10"


def test_a_study_is_made_of_stored_runs_and_its_winner_runs_as_it_is(command):
    out = command("tune", "algorithm=ga", "problem.instance=1", "tune.trials=20").out
    trials = Results().trials()
    assert list(trials.columns[:3]) == ["study", "number", "value"]
    assert list(trials.number) == list(range(20))
    assert (trials.population_size[0], trials.mutation_scale[0]) == (100, 1)
    erts = sql(
        "SELECT number, 1.0 * sum(evaluations) / count(hit_at) FROM trial_runs"
        " JOIN run_summary USING (run_id) GROUP BY number HAVING count(hit_at) AND count(*) = 20"
    )
    assert erts == list(trials[trials.state == "complete"][["number", "value"]].itertuples(False))
    assert "The gain is significant" in out
    assert sql("SELECT count(*) FROM run_summary WHERE seed >= 1000000") == [(200,)]
    assert sql("SELECT count(*) FROM chunks") == [(0,)]
    assert "importance" in command("show").out

    command(*out.split("Run it: rwbs-lab ")[1].splitlines()[0].split(), "seed=0", "db=winner.db")
    ((params, instance),) = sql("SELECT params, instance FROM run_summary", "winner.db")
    best = trials.loc[trials.value.idxmin()]
    assert (json.loads(params)["mutation_scale"], instance) == (best.mutation_scale, 1)

    command("export", "format=optuna")
    copy = optuna.load_study(study_name=trials.study[0], storage="sqlite:///export/optuna.db")
    assert (copy.best_trial.number, copy.best_value) == (best.number, best.value)


@pytest.mark.parametrize("sampler", ["tpe", "random", "grid"])
@pytest.mark.first_case
def test_an_extended_study_has_the_trials_of_an_uninterrupted_one(command, caplog, sampler):
    words = *SMALL, "algorithm=pso", f"tune.sampler={sampler}"
    command(*words, "tune.trials=16", "db=whole.db", "workers=1")
    command(*words, "tune.trials=12")
    command(*words, "tune.trials=16")
    assert "Optuna now draws" not in caplog.text
    assert Results().trials().equals(Results("whole.db").trials())
    assert Results().trials().inertia.nunique() > 3


def test_a_grid_that_was_begun_in_another_order_gets_each_cell_once(command, caplog, monkeypatch):
    space = "tune.space={population_size:{values:[5,9,12]},boosts:{values:[3,9]}}"
    words = *SMALL, "tune.sampler=grid", space, "budget=200"
    grid = optuna.samplers.GridSampler
    with monkeypatch.context() as patch:
        patch.setattr(optuna.samplers, "GridSampler", lambda cells, seed: grid(cells, seed + 1))
        command(*words, "tune.trials=4")
    before = Results().trials()
    command(*words, "tune.trials=7")
    assert "Optuna now draws another trial" in caplog.text
    trials = Results().trials()
    assert trials[:4].equals(before)
    assert len(trials[1:].groupby(["population_size", "boosts"])) == 6


@pytest.mark.exhaustive
def test_a_killed_study_has_the_trials_of_an_uninterrupted_one(command):
    words = *SMALL, "tune.trials=40"
    process = start(*words)
    wait_until(lambda: stored("SELECT count(*) FROM trials") > 11, process)
    process.send_signal(signal.SIGKILL)
    process.communicate()
    command(*words)
    command(*words, "db=whole.db")
    assert Results().trials().equals(Results("whole.db").trials())


def test_misses_are_ranked_and_invalid_settings_end_nothing(command):
    words = "algorithm=ga", "tolerance=0", "budget=200", "tune.space.elites={low:1,high:60}"
    out = command(*SMALL, *words, "tune.trials=15", "algorithm.crossover_fraction=0.5").out
    trials = Results().trials()
    assert set(trials.state) == {"never", "invalid"}
    assert "crossover_fraction" not in trials
    assert ((trials.state == "invalid") == (trials.elites >= trials.population_size)).all()
    missed = trials[trials.state == "never"]
    runs = Results().runs().set_index("run_id").best_value
    members = sql("SELECT number, run_id FROM trial_runs")
    medians = [runs[[r for n, r in members if n == number]].median() for number in missed.number]
    assert list(np.argsort(missed.value)) == list(np.argsort(medians))
    assert "never" in out


def test_settings_that_change_nothing_show_no_gain(command):
    space = "tune.space={population_size:null,boosts:null,penalty:{low:1,high:9}}"
    assert "no significant gain" in command(*SMALL, space, "tune.trials=4").out


@pytest.mark.parametrize("metric", ["ert", "crossing", "final", "ecdf"])
@pytest.mark.first_case
def test_one_study_for_each_algorithm_spans_the_problems(command, metric):
    words = "algorithm=rwbs,pso", "problem=ackley,sphere", "budget=400", f"tune.metric={metric}"
    command(*SMALL, *words, "tune.trials=3", "-m")
    trials = Results().trials()
    assert list(trials.groupby("study").size()) == [3, 3]
    assert set(trials.value[trials.number == 0]) == {1.0 if metric in ("ert", "crossing") else 0.0}
    assert sql("SELECT count(*) FROM trial_runs") == [(2 * 3 * 2 * 4,)]


def test_a_users_algorithm_on_their_problem(command, write):
    write(
        "mine.py",
        "def gain(x):\n    return -abs(x[0] - 0.9)\n"
        "def guess(f, rng, place):\n    assert place > 0.2\n    f([place])\n",
    )
    write("conf/problem/peak.yaml", "function: mine.py:gain\nbounds: [[0, 1]]\ndirection: maximize")
    write(
        "conf/algorithm/guess.yaml",
        "function: mine.py:guess\nplace: 0.5\nsearch: {place: {low: 0, high: 1}}",
    )
    words = "algorithm=guess", "problem=peak", "tune.sampler=grid", "tune.levels=6"
    assert "The gain is significant" in command(*SMALL, *words, "workers=1").out
    trials = Results().trials().sort_values("place")
    np.testing.assert_allclose(trials.value, [np.nan, np.nan, -0.5, -0.4, -0.3, -0.1, -0.1])


def test_hypervolume_is_the_default_for_several_objectives(command):
    words = "algorithm=nsga2", "problem=sch", "budget=300", "tune.trials=3"
    assert "median hypervolume" in command(*SMALL, *words).out
    measures = Results().measures().query("front == 'final' and run_id <= 4")
    assert Results().trials().value[0] == measures.hypervolume.median()


def test_a_surface_marks_failed_cells_and_shares_out_the_variance(command):
    space = "tune.space={population_size:{values:[5,11,200]},boosts:{low:14,high:16}}"
    words = "tune", "tune=surface", space, "tune.seeds=6", "budget=150", "problem=ackley"
    out = command(*words).out
    trials = Results().trials()
    assert set(zip(trials.population_size, trials.boosts, strict=True)) == set(
        itertools.product([5, 11, 200], [14, 15, 16])
    )
    failed = trials[trials.population_size == 200]
    assert (set(failed.state), set(failed.value)) == ({"never"}, {np.inf})
    table = np.log(
        trials.pivot(index="population_size", columns="boosts", values="value").clip(upper=900)
    )
    assert f"population_size {table.mean(axis=1).var(ddof=0) / table.to_numpy().var():.2f}" in out
    assert command(*words).out == out
    command("report")


def test_variance_shares_of_worked_tables():
    rows, columns = np.array([[0.0], [2]]), np.array([[0.0, 4]])
    assert variance_shares(rows + columns) == pytest.approx((0.2, 0.8, 0))
    assert variance_shares(np.eye(2)) == pytest.approx((0, 0, 1))
    assert sum(variance_shares(np.array([[1, 2, np.nan], [4, 9, 2.0]]))) == pytest.approx(1)


@pytest.mark.parametrize("algorithm", names("algorithm"))
def test_every_algorithm_declares_a_space_of_mostly_valid_settings(algorithm):
    problem = "kur" if algorithm in PARETO_ALGORITHMS else "ackley"
    words = f"algorithm={algorithm}", f"problem={problem}", "tune=study", "tune.sampler=random"
    ((plan,), _) = plan_tuning(Composer(), words)
    sampler, invalid = Sampler(plan.study), 0
    for _ in range(30):
        try:
            plan.configurations(sampler.ask())
        except ValueError:
            invalid += 1
    assert invalid <= 5


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("tune tune.trails=5", "Did you mean 'tune.trials'"),
        ("tune tune.space.boost={low:1,high:5}", "Did you mean 'boosts'"),
        ("tune tune.space.boosts.low=99", "Swap"),
        ("tune tune.metric=hypervolume", "needs several objectives"),
        ("tune tune=surface tune.axes=[boosts]", "two parameters"),
        ("tune tune=surface tune.trials=5", "not a key of a surface"),
        ("tune algorithm.boosts=3 algorithm.population_size=4", "no parameter to tune"),
        ("tune seed=range(0,5)", "tune.seeds"),
        ("experiment=surfaces_rwbs", "the word tune"),
    ],
)
def test_bad_tuning_settings(refusal, line, expected):
    assert expected in refusal(*line.split())
