"""A sensitivity study of PSO on BBOB against its evaluations alone, and the analysis's growth."""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor

from benchmarks.measuring import command_cost, configuration, fastest, heading, kernel_runner, row
from pipeline import Results
from pipeline.analysis.studies.scores import Problems
from pipeline.analysis.studies.trial_effects import TrialEffects
from pipeline.store.database import Database
from pipeline.store.runs.studies import read_studies, read_trials
from pipeline.sweep.plan import Options

TRIALS, SEEDS = 512, 3
BBOB = "algorithm=pso", "problem=bbob", "problem.dim=5", "budget=2000"
STUDY = "tune", "tune=sensitivity", f"tune.seeds={SEEDS}"


def evaluate(function_id: int) -> int:
    """As many runs as the trials have on one function, kept nowhere."""
    run = kernel_runner(configuration(*BBOB, f"problem.function_id={function_id}"))
    return sum(map(run, range(TRIALS * SEEDS)))


def whole_study() -> None:
    with ProcessPoolExecutor(Options("").cores) as pool:
        alone = fastest(lambda: sum(pool.map(evaluate, range(1, 25))), 1)
    with tempfile.TemporaryDirectory() as folder:
        words = *STUDY, *BBOB, "problem.function_id=range(1,25)", f"tune.trials={TRIALS}"
        study = command_cost(*words, repeats=1, folder=folder)
        report = command_cost("report", repeats=1, folder=folder)
        runs = len(Results(f"{folder}/results/results.db").runs())
    trial_runs, seconds = TRIALS * SEEDS * 24, study.seconds + report.seconds
    titles = "tune", "report", "the trials' evaluations alone", "ratio", "ratio for each run"
    heading("runs of trials", "all runs", *titles, "memory")
    times = (f"{each:.0f} s" for each in (study.seconds, report.seconds, alone))
    ratios = f"{seconds / alone:.2f}", f"{seconds / alone * trial_runs / runs:.2f}"
    memory = f"{max(study.megabytes, report.megabytes):.0f} MB"
    row(f"{trial_runs:,}", f"{runs:,}", *times, *ratios, memory)


def growth() -> None:
    heading("trials", "reading and modelling", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        words = *STUDY, "algorithm=pso", "problem=ackley", "problem.instance=1", "budget=500"
        command_cost(*words, f"tune.trials={10 * TRIALS}", repeats=1, folder=folder)
        database = Database(f"{folder}/results/results.db")
        (study,), first = read_studies(database), None
        for count in (TRIALS, 10 * TRIALS):
            started = time.perf_counter()
            trials = read_trials(database, study)[:count]
            list(TrialEffects(Problems.of(database, study, trials[0]), trials).scopes())
            seconds = time.perf_counter() - started
            first = first or seconds
            row(f"{count:,}", f"{seconds:.1f} s", f"{seconds / first:.1f}")


def main() -> None:
    whole_study()
    growth()
