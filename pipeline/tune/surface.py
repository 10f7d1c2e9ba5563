"""A surface: every cell of a grid of two parameters, run as one sweep."""

import numpy as np

from pipeline.analysis.performance.samples import everyone
from pipeline.analysis.performance.statistics import bootstrap
from pipeline.store.runs.studies import (
    COMPLETE,
    INVALID,
    NEVER,
    Study,
    Trial,
    read_trials,
    save_trials,
)
from pipeline.sweep.launching import Executor, Report
from pipeline.tune.plans import Plan
from pipeline.tune.sampling import Sampler
from pipeline.tune.trials import TrialRunner, find_study

_RESAMPLES = 200  # enough for a standard error


def run_surface(run: Executor, plan: Plan, report: Report) -> Study:
    database = run.database
    study = find_study(database, plan)
    if len(read_trials(database, study)) == plan.keys.trials:
        return study
    sampler = Sampler(study)
    cells = [sampler.ask() for _ in range(plan.keys.trials)]
    measured = TrialRunner(run, plan).measure(cells, range(study.seeds), report)
    trials = []
    for number, (params, metrics) in enumerate(zip(cells, measured, strict=True)):
        if metrics is None:
            trials.append(Trial(number, params, INVALID))
            continue
        (metric,) = metrics
        resampled = bootstrap(metric.analysed, study.seeds, _RESAMPLES)
        trials.append(
            Trial(
                number,
                params,
                NEVER if metric.never_succeeds else COMPLETE,
                metric.value,
                float(metric.analysed(everyone(metric.sample))[0]),
                float(resampled.std()) if np.isfinite(resampled).all() else None,
                (metric.sample.configuration.id,),
            )
        )
    save_trials(database, study, trials)
    return study
