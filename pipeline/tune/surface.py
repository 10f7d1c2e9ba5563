"""A surface: every cell of a grid of two parameters, run as one sweep."""

from pipeline.analysis.sensitivity.surfaces import cell_of
from pipeline.store.runs.studies import INVALID, Study, Trial, read_trials, save_trials
from pipeline.sweep.launching import Executor, Report
from pipeline.tune.plans import Plan
from pipeline.tune.sampling import Sampler
from pipeline.tune.trials import Invalid, TrialRunner


def run_surface(run: Executor, plan: Plan, study: Study, report: Report) -> Study:
    database = run.database
    if len(read_trials(database, study)) == plan.trials:
        return study
    sampler = Sampler(study)
    cells = [sampler.ask() for _ in range(plan.trials)]
    measured = TrialRunner(run, plan, study).measure(cells, range(study.seeds), report)
    trials = [
        Trial(number, params, INVALID, reason=metrics.reason)
        if isinstance(metrics, Invalid)
        else cell_of(number, params, [*metrics.values()])
        for number, (params, metrics) in enumerate(zip(cells, measured, strict=True))
    ]
    save_trials(database, study, trials)
    return study
