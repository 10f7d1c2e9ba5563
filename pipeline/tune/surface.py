"""A surface: every cell of a grid of two parameters, run as one sweep."""

from pipeline.analysis.sensitivity.surfaces import cell_of
from pipeline.store.runs.studies import Study, read_trials, save_trials
from pipeline.sweep.launching import Executor, Report
from pipeline.tune.plans import Plan
from pipeline.tune.sampling import Sampler
from pipeline.tune.trials import TrialRunner, find_study


def run_surface(run: Executor, plan: Plan, report: Report) -> Study:
    database = run.database
    study = find_study(database, plan)
    if len(read_trials(database, study)) == plan.keys.trials:
        return study
    sampler = Sampler(study)
    cells = [sampler.ask() for _ in range(plan.keys.trials)]
    measured = TrialRunner(run, plan).measure(cells, range(study.seeds), report)
    trials = [
        cell_of(number, params, metrics or [])
        for number, (params, metrics) in enumerate(zip(cells, measured, strict=True))
    ]
    save_trials(database, study, trials)
    return study
