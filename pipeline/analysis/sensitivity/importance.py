"""Which variables of a problem matter, judged from the evaluations that an optimiser left."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata
from threadpoolctl import threadpool_limits

from pipeline.analysis.designs.ranges import VariableRange
from pipeline.analysis.sensitivity.effects import (
    LEAST_FIT,
    MOST_INPUTS,
    effects_of,
    has_outliers,
    points_needed,
    well_separated,
)
from pipeline.analysis.sensitivity.polynomials import CONTINUOUS_LEVELS, Input, Levels
from rwbs_core.model.problem import Array

_MOST_POINTS = 1000
_LEAST_SPREAD = 0.1  # of a variable's values; an even spread has a standard deviation of 0.29
_ROUGH_SPREAD, _ROUGH_DOUBT = 0.18, 0.1  # past either, a share may be off by 0.2


class VariableEffect(NamedTuple):
    variable: str
    share: float  # of the variance over the whole box that it has a part in
    low: float  # These two are its 95% interval.
    high: float


class Importance(NamedTuple):
    """Either the effects, from the largest, or a warning that says why they cannot be told."""

    effects: Sequence[VariableEffect] = ()
    warning: str = ""
    points: int = 0
    fit: float = 0.0  # R² of cross-validation
    ranked: bool = False  # the model is of the values' ranks
    rough: bool = False  # the effects rest on extrapolation


def importance(ranges: Sequence[VariableRange], x: Array, values: Array) -> Importance:
    """Each variable's total effect. ``x`` has a row for each value and a column for each range."""
    free = [index for index, each in enumerate(ranges) if each.high > each.low]
    ranges, finite = [ranges[index] for index in free], np.isfinite(values)
    x, values, dim = x[finite][:, free], values[finite], len(free)
    if not 1 <= dim <= MOST_INPUTS:
        return Importance(
            warning=f"that needs 1 to {MOST_INPUTS} free variables, and there are {dim:,}."
        )
    choice = np.array([each.labels is not None for each in ranges])
    x = np.column_stack([each.shares(column) for each, column in zip(ranges, x.T, strict=True)])
    chosen, needed = well_separated(x, choice, _MOST_POINTS), points_needed(dim)
    cure = f"Add evenly spread points, as with algorithm=random budget={max(100, 5 * needed)}."
    if len(chosen) < needed:
        return Importance(
            warning=f"the evaluations are too few. {len(chosen)} of them have a finite value and "
            f"lie well apart, and at least {needed} are needed. {cure}"
        )
    x, values = x[chosen], values[chosen]
    if values.min() == values.max():
        return Importance(warning=f"{len(x)} well-separated points all have the same value.")
    narrow = [
        e.name for e, spread in zip(ranges, x.std(axis=0), strict=True) if spread < _LEAST_SPREAD
    ]
    if narrow:
        return Importance(
            warning=f"the points cover too little of the range of {', '.join(narrow)}. {cure}"
        )
    scaled = values / np.abs(values).max()  # squares of huge values would overflow
    with threadpool_limits(1):  # threads only slow such small matrices down
        plain = not (has_outliers(scaled) or _has_penalty(scaled))
        if plain and (found := _modelled(ranges, x, scaled)).effects:
            return found
        found = _modelled(ranges, x, rankdata(values))._replace(ranked=True)
    return found if found.effects else found._replace(warning=f"{found.warning} {cure}")


def _has_penalty(values: Array) -> bool:
    """Whether the values fall into two heaps that lie far apart."""
    levels = np.unique(values)
    return bool(len(levels) > 2 and np.diff(levels).max() > 0.9 * np.ptp(values))


def _as_input(variable: VariableRange, shares: Array) -> tuple[Input, Levels]:
    """The input and each point's level. A variable that takes few values keeps to them."""
    distinct, levels = np.unique(shares, return_inverse=True)
    if variable.labels is not None or (4 * len(distinct) <= len(shares) and np.ptp(distinct) == 1):
        return Input.even(len(distinct), ordered=variable.labels is None), levels
    return Input.even(), np.minimum(shares * CONTINUOUS_LEVELS, CONTINUOUS_LEVELS - 1).astype(int)


def _modelled(ranges: Sequence[VariableRange], x: Array, y: Array) -> Importance:
    inputs, levels = zip(*map(_as_input, ranges, x.T), strict=True)
    modelled = effects_of(inputs, np.column_stack(levels), y)
    check = modelled.check
    found = Importance(points=len(x), fit=check.fit)
    if not check.predicts:
        return found._replace(
            warning=f"a model of {len(x)} well-separated points predicts only {check.fit:.0%} of "
            f"the variance of points that it has not seen, and {LEAST_FIT:.0%} is needed. The "
            "objective may be noisy or rugged, or the points too few."
        )
    if not check.passes:
        return found._replace(
            warning=f"the {len(x)} well-separated points are too few for the whole box, much of "
            "which the model can only guess."
        )
    pairs = zip(ranges, modelled.effects, strict=True)
    effects = [VariableEffect(each.name, *effect.total) for each, effect in pairs]
    rough = bool(check.doubt > _ROUGH_DOUBT or x.std(axis=0).min() < _ROUGH_SPREAD)
    return found._replace(effects=sorted(effects, key=lambda effect: -effect.share), rough=rough)
