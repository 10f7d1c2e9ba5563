"""For each parameter, the range that the models find near the best on most problems."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from pipeline.analysis.sensitivity.effects import Effects
from pipeline.analysis.sensitivity.polynomials import Levels, Polynomial
from pipeline.analysis.studies.parameters import Parameter
from pipeline.analysis.studies.trial_effects import TrialEffects
from rwbs_core.model.problem import Array

# Both margins are shares of the lead that a problem's best trials have over its average one. Runs
# must show that a range loses less than the first. The models keep to the second, which leaves room
# for their error and for the noise of those runs.
NEAR, _NEAR_IN_MODELS = 0.3, 0.08
_WIDEST_IN_MODELS = 0.2  # The second margin grows with a model's error, up to this.
_RIPPLE = (
    0.05  # A polynomial ripples beside a cliff. Smoothing over this share of a range hides it.
)
_PASSES = 2  # In the second, each range is found again with all the others in theirs.


class GoodRange(NamedTuple):
    parameter: str
    values: list[Any]  # its two ends, or its choices
    best: Any
    levels: Levels
    common: bool  # It suits most problems, and not merely more than any other range does.
    alone: bool  # No values apart from it are as good.


class _Judge(NamedTuple):
    """One problem's model."""

    polynomial: Polynomial
    lead: float
    margin: float

    @classmethod
    def of(cls, found: Effects, lead: float) -> "_Judge":
        assert found.polynomial
        error = math.sqrt((1 - found.check.fit) * (1 - found.check.noise)) / lead
        return cls(found.polynomial, lead, min(max(error, _NEAR_IN_MODELS), _WIDEST_IN_MODELS))


def good_ranges(models: TrialEffects) -> list[GoodRange]:
    """From the largest effect down. There are none unless the problems together have a model.

    A value's worth depends on the other parameters, so each range is found with the others inside
    theirs. They begin at the trial that the model of all problems likes best.
    """
    overall = models.effects.get(models.groups[0][1])
    if not (overall and overall.polynomial):
        return []
    leads = [scale.lead for scale in models.scales]
    own = ((models.effects[place,], lead) for place, lead in enumerate(leads))
    judges = [_Judge.of(found, lead) for found, lead in own if found.polynomial]
    judges = judges or [_Judge.of(overall, float(np.mean(leads)))]
    points = np.column_stack([models.levels, np.zeros(len(models.levels), np.intp)])
    start = points[overall.polynomial.at(points).argmin(), :-1]
    within = {index: np.array([level]) for index, level in enumerate(start)}
    order = sorted(range(len(overall.effects)), key=lambda j: -overall.effects[j].total.value)
    parameters, found = list(models.parameters.values()), dict[int, GoodRange]()
    for index in order * _PASSES:
        curves = np.array([each.polynomial.over([index], within) / each.lead for each in judges])
        margins = np.array([[each.margin] for each in judges])
        found[index] = _good_range(parameters[index], curves, margins, models.valid_levels[index])
        within[index] = found[index].levels
    return list(found.values())


def _good_range(
    parameter: Parameter, curves: Array, margins: Array, valid: NDArray[np.bool_]
) -> GoodRange:
    """``curves`` has a row for each problem, and a column for each level."""
    if parameter.is_continuous:
        curves[:, valid] = gaussian_filter1d(curves[:, valid], _RIPPLE * len(valid), mode="nearest")
    regrets = curves - curves[:, valid].min(axis=1, keepdims=True)
    votes = np.where(valid, (regrets <= margins).sum(axis=0), -1)
    majority = len(curves) // 2 + 1
    good = votes >= min(majority, votes.max())
    regret = np.where(good, regrets.mean(axis=0), np.inf)
    levels = np.flatnonzero(good)
    if not parameter.is_choice:  # only the unbroken stretch about the best
        stretches = np.cumsum(~good)
        levels = np.flatnonzero(good & (stretches == stretches[regret.argmin()]))
    # The model is least sure near a range's ends, so the best value is taken from its middle half.
    middle = levels if parameter.is_choice else levels[len(levels) // 4 :][: len(levels) // 2 + 1]
    shown = levels if parameter.is_choice else np.unique(levels[[0, -1]])
    return GoodRange(
        parameter.variable.name,
        [_rounded(parameter, level) for level in shown],
        _rounded(parameter, int(middle[regret[middle].argmin()])),
        levels,
        common=bool(votes.max() >= majority),
        alone=bool(good.sum() < 1.25 * len(levels)),
    )


def _rounded(parameter: Parameter, level: int) -> Any:
    """A level's value, with no more digits than tell it from the next but one."""
    values = parameter.values
    if level in (0, len(values) - 1):
        return parameter.value_at(level / max(len(values) - 1, 1))
    if not parameter.is_continuous:
        return values[level]
    digits = -int(np.floor(np.log10(2 * (values[level + 1] - values[level - 1]) or 1)))
    return parameter.nearest(round(values[level], digits))
