"""Which variables of a problem matter, judged from the evaluations that an optimiser left.

Those crowd round the optimum, where nothing seems to matter and any model predicts well. So the
model is fitted to well-separated points alone, and is checked on points that it has not seen.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc, rankdata
from threadpoolctl import threadpool_limits

from pipeline.analysis.designs.ranges import VariableRange
from pipeline.analysis.sensitivity.effects import total_effects
from pipeline.analysis.sensitivity.gaussian_process import GaussianProcess
from rwbs_core.model.problem import Array

MOST_VARIABLES = 50
LEAST_FIT = 0.7  # the share of the variance of unseen points that the model must predict

_MOST_POINTS = 250
_FEWEST_POINTS = 20
_POINTS_PER_VARIABLE = 4
_LEAST_DISTANCE = 0.03  # between two points, as a share of the box's diagonal
_LEAST_SPREAD = 0.1  # of a variable's values; an even spread has a standard deviation of 0.29
_MOST_DOUBT = 0.15  # the model's own uncertainty over the box, as a share of all variance
_ROUGH_SPREAD, _ROUGH_DOUBT = 0.18, 0.05  # past either, a share may be off by 0.2
_MOST_DISAGREEMENT = 0.3  # between the folds, about one share
_FOLDS = 5
_PROBES = 1024


class Effect(NamedTuple):
    variable: str
    share: float  # of the variance over the whole box that it has a part in
    low: float  # the least and the most among models that each lack a fifth of the points
    high: float


class Importance(NamedTuple):
    """Either the effects, from the largest, or a warning that says why they cannot be told."""

    effects: Sequence[Effect] = ()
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
    if not 1 <= dim <= MOST_VARIABLES:
        return Importance(
            warning=f"that needs 1 to {MOST_VARIABLES} free variables, and there are {dim:,}."
        )
    choice = np.array([each.labels is not None for each in ranges])
    x = np.column_stack([each.shares(column) for each, column in zip(ranges, x.T, strict=True)])
    chosen = _well_separated(x, choice)
    needed = max(_FEWEST_POINTS, _POINTS_PER_VARIABLE * dim)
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
        if not _has_outliers(scaled) and (found := _modelled(ranges, x, scaled, choice)).effects:
            return found
        found = _modelled(ranges, x, rankdata(values), choice)._replace(ranked=True)
    return found if found.effects else found._replace(warning=f"{found.warning} {cure}")


def _well_separated(x: Array, choice: NDArray[np.bool_]) -> list[int]:
    """The indices of points that lie well apart: each next is the farthest from those before."""
    nearest, least = np.full(len(x), np.inf), _LEAST_DISTANCE**2 * x.shape[1]
    if x.shape[1] == 1:  # at that distance, too few points would fit on a line
        least /= 4
    chosen: list[int] = []
    while len(chosen) < min(len(x), _MOST_POINTS) and nearest.max() >= least:
        chosen.append(int(nearest.argmax()))
        steps = x - x[chosen[-1]]
        steps[:, choice] = steps[:, choice] != 0
        nearest = np.minimum(nearest, np.einsum("ij,ij->i", steps, steps))
    return chosen


def _has_outliers(values: Array) -> bool:
    """Whether a few values, or a penalty far from all the others, would make up the variance."""
    low, high = np.quantile(values, [0.05, 0.95])
    levels = np.unique(values)
    gap = np.diff(levels).max()
    return bool(
        np.ptp(values) > 10 * (high - low) or (len(levels) > 2 and gap > 0.9 * np.ptp(values))
    )


def _probes(ranges: Sequence[VariableRange], x: Array) -> list[Array]:
    """Two independent even samples of the box. A variable of few values keeps to them."""
    samples = np.hsplit(qmc.Sobol(2 * len(ranges), rng=0).random(_PROBES), 2)
    for index, each in enumerate(ranges):
        levels = np.unique(x[:, index])
        if each.labels is not None or (4 * len(levels) <= len(x) and np.ptp(levels) == 1):
            for sample in samples:
                sample[:, index] = levels[(sample[:, index] * len(levels)).astype(int)]
    return samples


def _modelled(
    ranges: Sequence[VariableRange], x: Array, y: Array, choice: NDArray[np.bool_]
) -> Importance:
    """The effects by a Gaussian process, or a warning if the model fails one of its checks."""
    folds = np.arange(len(x)) % _FOLDS
    models = [GaussianProcess(x[folds != k], y[folds != k], choice) for k in range(_FOLDS)]
    errors = np.concatenate(
        [m.predict(x[folds == k]) - y[folds == k] for k, m in enumerate(models)]
    )
    fit = float(1 - np.mean(errors**2) / y.var())
    found = Importance(points=len(x), fit=fit)
    if fit < LEAST_FIT:
        return found._replace(
            warning=f"a model of {len(x)} well-separated points predicts only {max(fit, 0):.0%} of "
            f"the variance of points that it has not seen, and {LEAST_FIT:.0%} is needed. The "
            "objective may be noisy or rugged, or the points too few."
        )
    first, second = _probes(ranges, x)
    whole = GaussianProcess(x, y, choice)
    unknown = whole.variance(first).mean()
    doubt = unknown / (unknown + whole.predict(first).var())
    shares = np.array([total_effects(m.predict, first, second) for m in (whole, *models)])
    if doubt > _MOST_DOUBT or np.ptp(shares, axis=0).max() > _MOST_DISAGREEMENT:
        return found._replace(
            warning=f"the {len(x)} well-separated points are too few for the whole box, much of "
            "which the model can only guess."
        )
    effects = [
        Effect(each.name, float(own[0]), float(own.min()), float(own.max()))
        for each, own in zip(ranges, shares.T, strict=True)
    ]
    rough = bool(doubt > _ROUGH_DOUBT or x.std(axis=0).min() < _ROUGH_SPREAD)
    return found._replace(effects=sorted(effects, key=lambda effect: -effect.share), rough=rough)
