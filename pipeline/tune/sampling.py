"""Draws a study's trials, by Optuna's samplers or from Sobol's sequence.

Optuna's study lives in memory, and is rebuilt from the stored trials. Its own storage is slow, and
its migrations collide with ours. A seeded study that is resumed from it also draws other trials,
whereas one that is asked and told the same things again draws the same.
"""

import itertools
import math
import warnings
from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import Any

import optuna
from optuna import distributions
from optuna.trial import FrozenTrial, TrialState

from pipeline.analysis.studies.parameters import Params, acting, parameters_in
from pipeline.store.runs.studies import DROPPED, INVALID, Study, Trial
from pipeline.tune.space import distribution_of

optuna.logging.set_verbosity(optuna.logging.WARNING)


def _distributions(study: Study) -> dict[str, Any]:
    parameters = parameters_in(study.settings["space"])
    return {name: distribution_of(each.variable) for name, each in parameters.items()}


def frozen(study: Study, trial: Trial, value: float | None, pruned: bool = False) -> FrozenTrial:
    """Optuna's record of a trial, without parameters that did not act or lie outside the space."""
    inside, params = {}, acting(study.settings["space"], trial.params)
    for name, distribution in _distributions(study).items():
        try:
            if distribution._contains(distribution.to_internal_repr(params[name])):
                inside[name] = distribution
        except (KeyError, ValueError, TypeError):
            continue
    return optuna.trial.create_trial(
        state=TrialState.PRUNED if pruned or trial.state == INVALID else TrialState.COMPLETE,
        value=value,
        params={name: params[name] for name in inside},
        distributions=inside,
        user_attrs={"state": trial.state} | ({"reason": trial.reason} if trial.reason else {}),
    )


def _readable(params: Params) -> Params:
    """The parameters rounded to ten digits, so that people can read the winner's config."""
    return {
        name: float(f"{value:.10g}") if isinstance(value, float) else value
        for name, value in params.items()
    }


def _suggest(trial: optuna.Trial, name: str, kind: Any) -> None:
    if isinstance(kind, distributions.CategoricalDistribution):
        trial.suggest_categorical(name, kind.choices)
    elif isinstance(kind, distributions.IntDistribution):
        trial.suggest_int(name, kind.low, kind.high, step=kind.step, log=kind.log)
    else:
        trial.suggest_float(name, kind.low, kind.high, step=kind.step, log=kind.log)


class Sampler:
    """``defaults`` are the values that are recorded for parameters that do not act."""

    def __init__(self, study: Study, defaults: Params | None = None) -> None:
        self._study, self._distributions = study, _distributions(study)
        self._space, self._defaults = study.settings["space"], defaults or {}
        self._parameters = parameters_in(self._space)
        kind, seed = study.settings["sampler"], study.settings["sampler_seed"] % 2**32
        self.adaptive, self._best, self._sobol = kind == "tpe", math.inf, None
        sampler: optuna.samplers.BaseSampler = optuna.samplers.RandomSampler(seed=seed)
        if kind == "grid":
            sampler = optuna.samplers.GridSampler(study.settings["grid"], seed=seed)
        elif kind == "tpe":
            sampler = optuna.samplers.TPESampler(seed=seed)
        elif kind == "sobol":
            from scipy.stats import qmc  # slow to import

            # Optuna's own QMCSampler draws choices at random, and not from the sequence.
            self._sobol = qmc.Sobol(len(self._space), rng=seed)
        self._optuna = optuna.create_study(sampler=sampler)

    def ask(self) -> Params:
        self._params = self._completed(self._from_sobol() if self._sobol else self._from_optuna())
        return self._params

    def _completed(self, drawn: Params) -> Params:
        drawn = acting(self._space, drawn)
        return {name: drawn.get(name, self._defaults.get(name)) for name in self._space}

    def _from_sobol(self) -> Params:
        assert self._sobol
        with warnings.catch_warnings():  # that the number of points is no power of two
            warnings.simplefilter("ignore")
            (shares,) = self._sobol.random(1).tolist()
        pairs = zip(self._parameters.items(), shares, strict=True)
        return {name: parameter.value_at(share) for (name, parameter), share in pairs}

    def _from_optuna(self) -> Params:
        """A conditional parameter is drawn only where it acts, so TPE learns from those alone."""
        when = {name: each.when for name, each in self._parameters.items()}
        always = {name: each for name, each in self._distributions.items() if not when[name]}
        self._asked = asked = self._optuna.ask(always)
        for name in TopologicalSorter(when).static_order():
            drawn = asked.params
            if when[name] and all(n in drawn and drawn[n] in own for n, own in when[name].items()):
                _suggest(asked, name, self._distributions[name])
        return _readable(asked.params)

    def untried(self, params: Params, tried: Sequence[Params]) -> Params:
        """``params``, or another cell if the stored trials took a grid in another order."""
        grid = self._study.settings.get("grid")
        if not grid or params not in tried:
            return params
        cells = (dict(zip(grid, each, strict=True)) for each in itertools.product(*grid.values()))
        settings = (self._completed(_readable(cell)) for cell in cells)
        return next((each for each in settings if each not in tried), params)

    def tell(self, trial: Trial) -> None:
        if not self.adaptive:
            return
        loss = trial.loss
        if loss is not None and trial.state == DROPPED:  # Its few runs may have been easy ones.
            loss = max(loss, math.nextafter(self._best, math.inf))
        self._best = min(self._best, math.inf if loss is None else loss)
        if trial.number == 0:
            self._optuna.add_trial(frozen(self._study, trial, loss))
        elif trial.params != self._params:  # another version of Optuna drew the stored trial
            self._optuna.tell(self._asked, state=TrialState.FAIL)
            self._optuna.add_trial(frozen(self._study, trial, loss))
        elif trial.state == INVALID:
            self._optuna.tell(self._asked, state=TrialState.PRUNED)  # which TPE ranks last
        else:
            self._optuna.tell(self._asked, loss)
