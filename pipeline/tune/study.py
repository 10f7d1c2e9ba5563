"""A study: trials on the tuning seeds, then the winner against the defaults on fresh ones."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from pipeline.analysis.performance.metrics import COUNTS, Metric
from pipeline.analysis.performance.samples import Draws, everyone
from pipeline.analysis.performance.statistics import bootstrap, interval
from pipeline.run.progress import Progress
from pipeline.store.runs.studies import (
    COMPLETE,
    INVALID,
    NEVER,
    Study,
    Trial,
    read_trials,
    save_outcome,
    save_trials,
)
from pipeline.sweep.launching import Executor, Report
from pipeline.tune.plans import FIRST_FRESH_SEED, Plan
from pipeline.tune.sampling import Sampler, importances
from pipeline.tune.trials import RunFailed, TrialRunner, find_study
from rwbs_core.model.problem import Array

_log = logging.getLogger(__name__)


def _losses(metrics: Sequence[Metric], defaults: Sequence[Metric], draws: Draws) -> Array:
    if len(metrics) == 1:
        return metrics[0].losses(draws)
    pairs = zip(metrics, defaults, strict=True)
    return np.asarray(np.mean([each.relative_losses(draws, base) for each, base in pairs], axis=0))


def _trial(
    study: Study,
    number: int,
    params: dict[str, Any],
    metrics: list[Metric] | None,
    defaults: list[Metric],
) -> Trial:
    if metrics is None:
        return Trial(number, params, INVALID)
    loss = float(_losses(metrics, defaults, everyone(metrics[0].sample))[0])
    value = (
        float(np.exp(loss)) if len(metrics) > 1 and study.metric in COUNTS else study.sign * loss
    )
    state = NEVER if all(each.never_succeeds for each in metrics) else COMPLETE
    ids = tuple(each.sample.configuration.id for each in metrics)
    return Trial(number, params, state, value, loss, None, ids)


def run_study(run: Executor, plan: Plan, report: Report) -> Study:
    """Run the trials that are not yet stored, test the winner, and return the finished study."""
    database = run.database
    study, seeds = find_study(database, plan), range(plan.study.seeds)
    total, sampler, runner = plan.keys.trials, Sampler(study), TrialRunner(run, plan)
    trials = read_trials(database, study)[:total]
    stored = len(trials)

    def progress(number: int) -> Report:
        def within(runs: Progress) -> None:
            share = (runs.ended + runs.under_way) / runs.runs
            report(
                Progress(total - stored, max(number - stored, 0), min(share, 0.999), runs.waiting)
            )

        return within if number < total and stored < total else lambda runs: None

    (defaults,) = runner.measure([{}], seeds, progress(0))
    assert defaults
    parted = False
    for number in range(total):
        parameters = plan.defaults[0].parameters
        params = sampler.ask() if number else {n: parameters[n] for n in study.settings["space"]}
        if 0 < number < stored and params != trials[number].params and not parted:
            parted = True
            _log.warning(
                "Optuna now draws another trial %d than the stored one, as another version may. "
                "The stored trials stand; new ones may differ from an uninterrupted study's.",
                number,
            )
        if number >= stored:
            if parted:
                params = sampler.untried(params, trials)
            metrics = (
                next(runner.measure([params], seeds, progress(number))) if number else defaults
            )
            trials.append(_trial(study, number, params, metrics, defaults))
            save_trials(database, study, trials[-1:])
            report(Progress(total - stored, number + 1 - stored, 0.0))
        sampler.tell(trials[number])

    winner = min(trials, key=lambda trial: np.inf if trial.loss is None else trial.loss)
    outcome: dict[str, Any] = {
        "trials": total,
        "winner": winner.number,
        "params": winner.params if winner.number else {},
        "importances": importances(study, trials),
    }
    outcome |= _validate(runner, outcome["params"], plan.keys.fresh_seeds)
    if total >= (study.outcome or {}).get("trials", 0):
        save_outcome(database, study, outcome)
    return study._replace(outcome=outcome)


def _validate(runner: TrialRunner, params: dict[str, Any], count: int) -> dict[str, Any]:
    """Compare winner and defaults on fresh seeds. On the tuning seeds, luck favours the winner."""
    defaults, tuned = runner.measure(
        [{}, params], range(FIRST_FRESH_SEED, FIRST_FRESH_SEED + count)
    )
    if not (defaults and tuned):
        raise RunFailed(f"The algorithm failed on fresh seeds with {params}. See run_summary.")

    def estimate(metric: Metric) -> list[float]:
        return [metric.value, *interval(bootstrap(metric.values, count))]

    def gains(draws: Draws) -> Array:
        return _losses(defaults, defaults, draws) - _losses(tuned, defaults, draws)

    low, high = interval(bootstrap(gains, count))
    return {
        "fresh_seeds": count,
        "verdict": "better" if low > 0 else "worse" if high < 0 else "unclear",
        "problems": [
            {
                "key": base.sample.configuration.key,
                "default": estimate(base),
                "tuned": estimate(each),
            }
            for base, each in zip(defaults, tuned, strict=True)
        ],
    }
