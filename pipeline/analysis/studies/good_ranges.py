"""For each parameter, the range that the models find near the best on most problems."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pipeline.analysis.sensitivity.polynomials import Levels, Polynomial
from pipeline.analysis.studies.parameters import Parameter
from pipeline.analysis.studies.trial_effects import TrialEffects

# Both margins are shares of the lead that a problem's best trials have over its average one. Runs
# must show that a range loses less than the first. The models keep to the second, which leaves room
# for their error and for the noise of those runs.
NEAR, _NEAR_IN_MODELS = 0.3, 0.08
_PASSES = 2  # In the second, each range is found again with all the others narrowed.


class GoodRange(NamedTuple):
    parameter: str
    values: list[Any]  # its two ends, or its choices
    best: Any
    levels: Levels


def good_ranges(models: TrialEffects) -> list[GoodRange]:
    """From the largest effect down. There are none unless the problems together have a model.

    A value's worth depends on the other parameters, so each range is found with the others inside
    theirs, and not anywhere.
    """
    overall = models.effects.get(models.groups[0][1])
    if not (overall and overall.polynomial):
        return []
    leads = [scale.lead for scale in models.scales]
    own = (models.effects[place,].polynomial for place in range(len(leads)))
    judges = [(each, lead) for each, lead in zip(own, leads, strict=True) if each]
    judges = judges or [(overall.polynomial, float(np.mean(leads)))]
    order = sorted(range(len(overall.effects)), key=lambda j: -overall.effects[j].total.value)
    parameters, found = list(models.parameters.values()), dict[int, GoodRange]()
    for index in order * _PASSES:
        within = {other: each.levels for other, each in found.items()}
        found[index] = _good_range(parameters[index], index, judges, within)
    return list(found.values())


def _good_range(
    parameter: Parameter,
    index: int,
    models: Sequence[tuple[Polynomial, float]],
    within: dict[int, Levels],
) -> GoodRange:
    """``models`` has each problem's polynomial, with its lead."""
    curves = np.array([model.over([index], within) / lead for model, lead in models])
    regrets = curves - curves.min(axis=1, keepdims=True)
    near = regrets <= _NEAR_IN_MODELS
    votes = near.sum(axis=0)
    # If no value suits most problems, those that suit the most are taken.
    good = votes >= min(len(models) // 2 + 1, votes.max())
    best = int(np.where(good, regrets.mean(axis=0), np.inf).argmin())
    if not parameter.is_choice:  # only the unbroken stretch about the best
        stretches = np.cumsum(~good)
        good &= stretches == stretches[best]
    levels = np.flatnonzero(good)
    shown = levels if parameter.is_choice else np.unique(levels[[0, -1]])
    values = [_rounded(parameter, level) for level in shown]
    return GoodRange(parameter.variable.name, values, _rounded(parameter, best), levels)


def _rounded(parameter: Parameter, level: int) -> Any:
    """A level's value, with no more digits than tell it from the next but one."""
    values = parameter.values
    if level in (0, len(values) - 1):
        return parameter.value_at(level / max(len(values) - 1, 1))
    if not parameter.is_continuous:
        return values[level]
    digits = -int(np.floor(np.log10(2 * (values[level + 1] - values[level - 1]) or 1)))
    return parameter.nearest(round(values[level], digits))
