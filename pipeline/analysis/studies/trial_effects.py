"""Which parameters matter: models of the trials' scores, on each problem and on groups of them."""

import math
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from pipeline.analysis.performance.function_groups import function_groups
from pipeline.analysis.sensitivity.effects import (
    LEAST_FIT,
    MOST_INPUTS,
    Check,
    Effects,
    Resamples,
    effects_of,
    has_outliers,
    points_needed,
    well_separated,
)
from pipeline.analysis.sensitivity.polynomials import Levels
from pipeline.analysis.studies.outcome import ALL, Curve, Grid, ParameterEffect, Scope
from pipeline.analysis.studies.parameters import Parameter, acting, parameters_in
from pipeline.analysis.studies.scores import Problems
from pipeline.store.runs.studies import INVALID, Trial
from rwbs_core.model.problem import Array

TRIALS_PER_PARAMETER = 100  # The effects' stated accuracy holds from so many.

_RESAMPLES = 48  # of the seeds; enough for the size of their noise
_LEAST_LEAD = 0.5  # Where a few bad trials make up the variance, all others are near the best.
_FEWEST_FAILURES = 3
_MOST_SEPARATED = 1000
_MOST_THREADS = 8  # Each model needs some tens of megabytes.
_CURVE_LEVELS, _GRID_LEVELS = 65, 33
_MOST_INTERACTIONS = 6
_MUCH_NOISE, _LITTLE_NOISE = 0.3, 0.15  # as shares of the scores' variance
_MOST_FACTOR = 16  # More than this would be a guess, and the next attempt will know better.


class Scale(NamedTuple):
    """Gives one problem's scores a mean of 0 and a standard deviation of 1. Lower is better."""

    ordered: Array  # the trials' scores, with the worst finite one in the place of any infinite
    ranked: bool
    centre: float
    unit: float

    @classmethod
    def of(cls, scores: Array) -> "Scale":
        finite = scores[np.isfinite(scores)] if np.isfinite(scores).any() else np.zeros(1)
        ordered = np.sort(np.clip(scores, finite.min(), finite.max()))
        plain = cls(ordered, has_outliers(ordered), 0.0, 1.0)
        size = float(np.abs(values := plain(scores)).max()) or 1.0  # whose squares may overflow
        values = values / size
        return plain._replace(centre=size * values.mean(), unit=size * values.std() or size)

    @property
    def lead(self) -> float:
        """How far the best hundredth of the trials is ahead of the average one, on this scale."""
        return max(-float(np.quantile(self(self.ordered), 0.01)), _LEAST_LEAD)

    def __call__(self, scores: Array) -> Array:
        ordered = self.ordered
        scores = np.nan_to_num(scores, nan=ordered[-1], posinf=ordered[-1], neginf=ordered[0])
        if self.ranked:
            below, up_to = (
                np.searchsorted(ordered, scores),
                np.searchsorted(ordered, scores, "right"),
            )
            scores = (below + up_to) / 2
        return np.asarray((scores - self.centre) / self.unit)


class TrialEffects:
    """The effects in a study's trials. Trial 0 is left out, as the defaults may lie anywhere."""

    def __init__(self, problems: Problems, trials: Sequence[Trial]) -> None:
        self.problems, self._study, self._count = problems, problems.study, len(trials)
        self.parameters = parameters_in(self._study.settings["space"])
        self._trials = [trial for trial in trials[1:] if trial.state != INVALID]
        self._invalid = [trial for trial in trials if trial.state == INVALID]
        self.scales: list[Scale] = []
        self.effects: dict[tuple[int, ...], Effects] = {}  # by the places of their problems
        self._refusal = self._why_not()
        if not self._refusal:
            self._fit()

    def _why_not(self) -> str:
        settings, needed = self._study.settings, points_needed(len(self.parameters))
        if settings.get("race"):
            return "a race gives most trials too few runs. Use tune=sensitivity."
        if len(self.parameters) > MOST_INPUTS:
            return f"there are more than {MOST_INPUTS} parameters. Fix some."
        if settings["sampler"] == "tpe" and self._trials:
            counts = np.array([len(each.values) for each in self.parameters.values()])
            choice = np.array([each.is_choice for each in self.parameters.values()])
            kept = well_separated(self._levels(self._trials) / counts, choice, _MOST_SEPARATED)
            self._trials = [self._trials[index] for index in sorted(kept)]
        if len(self._trials) < needed:
            return (
                f"the model has {len(self._trials)} valid and distinct trials besides the "
                f"defaults, and needs {needed}. {self._cure(Check(len(self._trials)))}"
            )
        return ""

    @cached_property
    def levels(self) -> Levels:
        """Those of the trials that are modelled."""
        return self._levels(self._trials)

    @cached_property
    def valid_levels(self) -> list[NDArray[np.bool_]]:
        """For each parameter, its levels without any end or choice at which all trials failed."""
        failed, masks = self._levels(self._invalid), []
        for index, parameter in enumerate(self.parameters.values()):
            levels, seen = np.arange(len(parameter.values)), self.levels[:, index]
            sides = [levels < seen.min(), levels > seen.max()]
            if parameter.is_choice:
                sides = [levels == level for level in np.setdiff1d(levels, seen)]
            # A few failures beyond the last valid trial may be there by chance.
            barred = [side for side in sides if side[failed[:, index]].sum() >= _FEWEST_FAILURES]
            masks.append(~np.any([levels < 0, *barred], axis=0))
        return masks

    def _levels(self, trials: Sequence[Trial]) -> Levels:
        """A parameter that did not act could have had any value, so it gets a random level."""
        rng, space = np.random.default_rng(0), self._study.settings["space"]
        settings = [acting(space, trial.params) for trial in trials]
        columns = []
        for name, parameter in self.parameters.items():
            drawn = rng.choice(len(parameter.values), len(settings), p=parameter.input.chances)
            own = (parameter.level_of(each[name]) if name in each else None for each in settings)
            columns.append(
                [d if level is None else level for level, d in zip(own, drawn, strict=True)]
            )
        return np.array(columns, np.intp).T

    def _read_scores(self) -> Array:
        """By problem and trial: its standardised score, and then that of resamples of its seeds."""
        seeds = self._study.seeds
        resamples = np.random.default_rng(0).integers(seeds, size=(_RESAMPLES * (seeds > 1), seeds))
        draws = np.vstack([np.arange(seeds), resamples])
        scores = np.empty((len(self.problems), len(self._trials), len(draws)))
        for index, metrics in enumerate(self.problems.of_trials(self._trials)):
            scores[:, index] = [each.analysed(draws) for each in metrics.values()]
        for own in scores:
            self.scales.append(Scale.of(own[:, 0]))
            own[:] = self.scales[-1](own)
        return scores

    def _fit(self) -> None:
        scores, levels, seeds = self._read_scores(), self.levels, self._study.seeds
        inputs = [each.input for each in self.parameters.values()]

        def modelled(places: tuple[int, ...]) -> Effects:
            mean = np.asarray(sum(scores[place] for place in places)) / len(places)
            values = mean[:, 0]
            if np.ptp(values) < 1e-9:
                return Effects(Check(0))
            if seeds == 1:
                return effects_of(inputs, levels, values)
            # A resample's variance is too small by the factor (n - 1) / n.
            deviations = (mean[:, 1:] - values[:, None]) * math.sqrt(seeds / (seeds - 1))
            return effects_of(inputs, levels, values, Resamples(deviations, seeds))

        wanted = list(dict.fromkeys(places for _, places in self.groups))
        threads = min(os.cpu_count() or 1, _MOST_THREADS)
        with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
            self.effects = dict(zip(wanted, pool.map(modelled, wanted), strict=True))

    @cached_property
    def groups(self) -> list[tuple[str, tuple[int, ...]]]:
        """Each name, with its problems' places. A search's trials are enough for ``ALL`` alone."""
        rows = self.problems.defaults
        groups = [(ALL, tuple(range(len(rows))))]
        if self._study.kind != "sensitivity":
            return groups
        if len(rows) > 1:
            groups += [(each.name, each.places) for each in function_groups(rows)]
        dims = sorted({row.dim for row in rows})
        for dim in dims if len(dims) > 1 else ():
            groups.append((f"{dim}-D", tuple(n for n, row in enumerate(rows) if row.dim == dim)))
        groups += [(label, (place,)) for place, label in enumerate(self.problems.labels)]
        return [(name, places) for name, places in groups if places]

    def scopes(self) -> Iterator[Scope]:
        names = list(self.parameters)
        for index, (name, places) in enumerate(self.groups[: 1 if self._refusal else None]):
            found = self.effects.get(places, Effects(Check(len(self._trials))))
            scope = Scope(
                name=name,
                problems=len(places),
                ranked=bool(self.scales) and any(self.scales[each].ranked for each in places),
                points=found.check.points,
                fit=round(found.check.fit, 4),
                noise=round(found.check.noise, 4),
                reason=self._refusal or ("" if found.effects else self._reason(found.check)),
                effects={
                    parameter: ParameterEffect(main=[*main], total=[*total], clear=clear)
                    for parameter, (main, total, clear) in zip(names, found.effects, strict=False)
                },
                interactions=[
                    {"parameters": [names[i], names[j]], "share": [*share]}
                    for i, j, share in found.pairs[:_MOST_INTERACTIONS]
                ],
            )
            if found.effects and not index:
                scope["curves"] = self._curves(found)
                scope["valid"] = {
                    name: [
                        each.values[n]
                        for n in np.flatnonzero(valid)[slice(None) if each.is_choice else [0, -1]]
                    ]
                    for (name, each), valid in zip(
                        self.parameters.items(), self.valid_levels, strict=True
                    )
                    if not valid.all()
                }
                if grid := self._grid(found):
                    scope["grid"] = grid
            yield scope

    def _reason(self, check: Check) -> str:
        if not check.points:
            return "every trial has the same score. Widen the ranges, or change metric or budget."
        cure = self._cure(check)
        if check.noise > 1 - _MUCH_NOISE or (check.predicts and check.noise > _LITTLE_NOISE):
            return f"the seeds' noise is {check.noise:.0%} of the scores' variance. {cure}"
        if check.predicts:
            return f"the {check.points} trials leave too much of the space to guesswork. {cure}"
        return (
            f"the model predicts only {check.fit:.0%} of the variance at settings that it has not "
            f"seen, and {LEAST_FIT:.0%} is needed. {cure}"
        )

    def _cure(self, check: Check) -> str:
        """Noise falls with the seeds, and a rough function's error with the root of the trials."""
        if self._study.kind != "sensitivity":
            return "Use tune=sensitivity."
        if 2 * len(self._invalid) > self._count:
            return "Most trials are invalid: narrow the ranges in tune.space."
        seeds, words = self._study.seeds, []
        is_noisy = check.noise > (_LITTLE_NOISE if check.predicts else _MUCH_NOISE)
        if is_noisy:
            ratio = check.noise / max(1 - check.noise, 0.01)
            factor = ratio * (1 - _LITTLE_NOISE) / _LITTLE_NOISE
            words.append(f"tune.seeds={math.ceil(seeds * min(max(factor, 2), _MOST_FACTOR))}")
        elif seeds == 1:
            words.append("tune.seeds=4")  # With one, the noise cannot be set apart.
        usual = TRIALS_PER_PARAMETER * len(self.parameters)
        if self._count < usual / 2:
            words.append(f"tune.trials={usual}")
        elif not is_noisy:
            factor = min(max(((1 - check.fit) / (0.8 * (1 - LEAST_FIT))) ** 2, 2), _MOST_FACTOR)
            words.append(f"tune.trials={2 ** round(math.log2(factor * self._count))}")
        return f"Give {' '.join(words)}; the stored runs are kept."

    def _shown(self, scores: Array) -> list[float]:
        """Standardised scores as figures show them: with one problem, on the metric's own scale."""
        if len(self.problems) == 1 and not (scale := self.scales[0]).ranked:
            scores = scores * scale.unit + scale.centre
            scores = self.problems.baseline[0].unanalysed(scores)
        return [float(f"{each:.6g}") for each in scores]

    def _curves(self, found: Effects) -> dict[str, Curve]:
        curves = {}
        for index, (name, parameter) in enumerate(self.parameters.items()):
            band, valid = found.bands[index], self.valid_levels[index]
            levels = _spread(parameter, _CURVE_LEVELS, valid)
            scores, *edges = (self._shown(each[levels]) for each in band)
            low, high = np.sort(edges, axis=0).tolist()
            values = [parameter.values[level] for level in levels]
            curves[name] = Curve(values=values, scores=scores, low=low, high=high)
        return curves

    def _grid(self, found: Effects) -> Grid | None:
        """Over the strongest interaction or, if none is clear, the two largest effects."""
        clear = [index for index, each in enumerate(found.effects) if each.clear]
        clear.sort(key=lambda index: -found.effects[index].total.value)
        pair = list(found.pairs[0][:2]) if found.pairs else clear[:2]
        if len(pair) < 2 or found.polynomial is None:
            return None
        names = [list(self.parameters)[index] for index in pair]
        levels = [
            _spread(self.parameters[name], _GRID_LEVELS, self.valid_levels[index])
            for name, index in zip(names, pair, strict=True)
        ]
        scores = found.polynomial.over(pair, {})[np.ix_(*levels)]
        values = [
            [self.parameters[n].values[i] for i in own]
            for n, own in zip(names, levels, strict=True)
        ]
        return Grid(parameters=names, values=values, scores=[self._shown(row) for row in scores])


def _spread(parameter: Parameter, most: int, valid: NDArray[np.bool_]) -> list[int]:
    """All valid levels of a choice, and up to ``most`` of a range, evenly along it."""
    levels, chances = np.flatnonzero(valid), parameter.input.chances[valid]
    if not parameter.is_choice and len(levels) > most:
        shares = (np.arange(most) + 0.5) / most * chances.sum()
        levels = np.unique(levels[np.searchsorted(np.cumsum(chances), shares)])
    return list(levels.tolist())
