"""Optuna's side of a study. It lives in memory, and is rebuilt from the stored trials.

Optuna's own storage is slow, and its migrations collide with ours. A seeded study that is resumed
from it also draws other trials, whereas one that is asked and told the same things again draws the
same.
"""

import itertools
import warnings
from collections.abc import Sequence
from typing import Any

import optuna
from optuna.trial import FrozenTrial, TrialState

from pipeline.store.runs.studies import INVALID, Study, Trial
from pipeline.tune.space import distribution_of, variables_of

optuna.logging.set_verbosity(optuna.logging.WARNING)


def _distributions(study: Study) -> dict[str, Any]:
    variables = variables_of(study.settings["space"])
    return {name: distribution_of(variable) for name, variable in variables.items()}


def frozen(study: Study, trial: Trial, value: float | None) -> FrozenTrial:
    """Optuna's record of a trial. It leaves out a default that lies outside the space."""
    inside = {}
    for name, distribution in _distributions(study).items():
        try:
            if distribution._contains(distribution.to_internal_repr(trial.params[name])):
                inside[name] = distribution
        except (ValueError, TypeError):
            continue
    return optuna.trial.create_trial(
        state=TrialState.PRUNED if trial.state == INVALID else TrialState.COMPLETE,
        value=value,
        params={name: trial.params[name] for name in inside},
        distributions=inside,
        user_attrs={"state": trial.state},
    )


def _readable(params: dict[str, Any]) -> dict[str, Any]:
    """The parameters rounded to ten digits, so that people can read the winner's config."""
    return {
        name: float(f"{value:.10g}") if isinstance(value, float) else value
        for name, value in params.items()
    }


class Sampler:
    def __init__(self, study: Study) -> None:
        self._study, self._distributions = study, _distributions(study)
        kind, seed = study.settings["sampler"], study.settings["sampler_seed"] % 2**32
        self.adaptive = kind == "tpe"
        sampler: optuna.samplers.BaseSampler
        if kind == "grid":
            sampler = optuna.samplers.GridSampler(study.settings["grid"], seed=seed)
        elif kind == "tpe":
            sampler = optuna.samplers.TPESampler(seed=seed)
        else:
            sampler = optuna.samplers.RandomSampler(seed=seed)
        self._optuna = optuna.create_study(sampler=sampler)

    def ask(self) -> dict[str, Any]:
        self._asked = self._optuna.ask(self._distributions)
        self._params = _readable(self._asked.params)
        return self._params

    def untried(self, params: dict[str, Any], trials: Sequence[Trial]) -> dict[str, Any]:
        """``params``, or another cell if the stored trials took a grid in another order."""
        grid, tried = self._study.settings.get("grid"), [each.params for each in trials[1:]]
        if not grid or params not in tried:
            return params
        cells = (dict(zip(grid, each, strict=True)) for each in itertools.product(*grid.values()))
        return next((each for each in map(_readable, cells) if each not in tried), params)

    def tell(self, trial: Trial) -> None:
        if not self.adaptive:
            return
        if trial.number == 0:
            self._optuna.add_trial(frozen(self._study, trial, trial.loss))
        elif trial.params != self._params:  # another version of Optuna drew the stored trial
            self._optuna.tell(self._asked, state=TrialState.FAIL)
            self._optuna.add_trial(frozen(self._study, trial, trial.loss))
        elif trial.state == INVALID:
            self._optuna.tell(self._asked, state=TrialState.PRUNED)  # which TPE ranks last
        else:
            self._optuna.tell(self._asked, trial.loss)


def importances(study: Study, trials: Sequence[Trial]) -> dict[str, float]:
    """By PED-ANOVA: how much each parameter decides which trials are among the best."""
    records = [frozen(study, trial, trial.loss) for trial in trials if trial.state != INVALID]
    records = [each for each in records if len(each.params) == len(study.settings["space"])]
    if len({each.value for each in records}) < 5:
        return {}
    rebuilt = optuna.create_study()
    rebuilt.add_trials(records)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        evaluator = optuna.importance.PedAnovaImportanceEvaluator(target_quantile=0.25)
        found = optuna.importance.get_param_importances(rebuilt, evaluator=evaluator)
    return {name: float(share) for name, share in found.items()}
