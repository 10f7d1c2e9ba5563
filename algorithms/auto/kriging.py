"""A Gaussian process on the unit cube, with a length for each variable.

Equations are those of Rasmussen and Williams, "Gaussian processes for machine learning".
"""

import math
from typing import Any, NamedTuple

import numpy as np

from rwbs_core.evaluation.coordinates import clip, copy
from rwbs_core.jit.compiler import allocation_free, compiled, inlined
from rwbs_core.methods.population import Indices
from rwbs_core.model.problem import Array
from rwbs_core.numerics.matrices import cholesky, dot, fill, solve, solve_lower

MOST_POINTS = 100  # The time of a fit grows with the cube of its points.

_LEAST_NOISE = 1e-7  # This keeps the correlations positive definite when points nearly coincide.
_LEAST_VARIANCE = 1e-12  # Callers divide by the deviation, so it must not be 0.
_CHOICES_APART = 0.5  # Two choices have no distance, so any that differ get this squared one.
# The priors are log-normal about these values, with these variances of the logarithm. The usual
# length is a share of the cube's diagonal. The noise's prior is wide, as a cost may have none.
_USUAL_LENGTH, _LENGTH_VARIANCE = 0.3, 1.0
_USUAL_NOISE, _NOISE_VARIANCE = 1e-3, 9.0
_LOWEST_LOG, _HIGHEST_LOG = -16.0, 4.0  # Past these, noise is none and a variable is idle anyway.
_STEPS = 4  # A fit goes on from the last one, so a few steps of Rprop are enough.
_GROW, _SHRINK = 1.2, 0.5  # These are Rprop's usual factors for its step.
# The step stays within bounds, because the likelihood changes with each new point.
_FIRST_STEP, _SHORTEST_STEP, _LONGEST_STEP = 0.3, 0.05, 0.7

_HYPERPARAMETER = np.dtype(
    [
        ("log", "f8"),  # the logarithm of a length, or of the noise
        ("step", "f8"),  # by which Rprop changes that
        ("last_slope", "f8"),  # of the log posterior, at Rprop's last step
        ("inverse_square", "f8"),  # 1 / length², which is kept to save time
    ]
)


class Kriging(NamedTuple):
    """One process. For several, each array but ``unordered`` has a first axis that picks one."""

    unordered: Indices  # 1 for each variable whose values have no order
    hyper: Any  # a record of ``_HYPERPARAMETER`` for each variable's length, then for the noise
    factor: Array  # the Cholesky factor of the points' correlations, K
    values: Array  # y, at the points
    weights: Array  # α = K⁻¹y
    column: Array  # room for a column of K⁻¹, or for a new point's correlations
    slopes: Array  # room for the slope in each hyperparameter
    variance: Array  # one number: the variance of the process


@inlined
def _usual_log(dim: int, index: int) -> float:
    return math.log(_USUAL_LENGTH * math.sqrt(dim) if index < dim else _USUAL_NOISE)


@compiled
def new_krigings(unordered: Indices, count: int) -> Kriging:
    """``count`` processes, which ``fit`` and ``predict`` tell apart by their index ``k``."""
    dim = len(unordered)
    hyper: Any = np.zeros((count, dim + 1), _HYPERPARAMETER)
    for k in range(count):
        for j in range(dim + 1):
            hyper[k, j].log, hyper[k, j].step = _usual_log(dim, j), _FIRST_STEP
    return Kriging(
        unordered=unordered,
        hyper=hyper,
        factor=np.empty((count, MOST_POINTS, MOST_POINTS)),
        values=np.zeros((count, MOST_POINTS)),
        weights=np.zeros((count, MOST_POINTS)),
        column=np.zeros((count, MOST_POINTS)),
        slopes=np.zeros((count, dim + 1)),
        variance=np.ones((count, 1)),
    )


@inlined
def _one_of(models: Kriging, k: int) -> Kriging:
    return Kriging(
        models.unordered,
        models.hyper[k],
        models.factor[k],
        models.values[k],
        models.weights[k],
        models.column[k],
        models.slopes[k],
        models.variance[k],
    )


@inlined
def _apart(model: Kriging, first: Array, second: Array, j: int) -> float:
    """The squared distance of two points in one variable, over its squared length."""
    gap = first[j] - second[j]
    squared = _CHOICES_APART * (gap != 0) if model.unordered[j] else gap * gap
    return float(model.hyper[j].inverse_square * squared)


@inlined
def _matern(model: Kriging, first: Array, second: Array) -> tuple[float, float]:
    """The Matérn 5/2 correlation, Eq. 4.17, and -2 times its slope in the squared distance."""
    squared = 0.0
    for j in range(len(first)):
        squared += _apart(model, first, second, j)
    r = math.sqrt(5 * squared)
    decay = math.exp(-r)
    return (1 + r + r * r / 3) * decay, 5 / 3 * (1 + r) * decay


@allocation_free
def _condition(model: Kriging, points: Array) -> bool:
    """Set the factor, weights and variance for the hyperparameters. Returns False on failure."""
    count, dim, factor = len(points), points.shape[1], model.factor
    for j in range(dim):
        model.hyper[j].inverse_square = math.exp(-2 * model.hyper[j].log)
    for a in range(count):
        factor[a, a] = 1 + _LEAST_NOISE + math.exp(model.hyper[dim].log)
        for b in range(a + 1, count):
            factor[a, b] = _matern(model, points[a], points[b])[0]
    if not cholesky(factor, count):
        return False
    values, weights = model.values[:count], model.weights[:count]
    copy(values, weights)
    solve(factor, weights)
    model.variance[0] = max(dot(values, weights) / count, _LEAST_VARIANCE)
    return True


@allocation_free
def _improve(model: Kriging, points: Array) -> None:
    """One step of Rprop up the likelihood, Eq. 5.9, times a log-normal prior."""
    count, dim, hyper = len(points), points.shape[1], model.hyper
    weights, column, slopes = model.weights, model.column[:count], model.slopes
    for j in range(dim + 1):
        prior_variance = _LENGTH_VARIANCE if j < dim else _NOISE_VARIANCE
        slopes[j] = (_usual_log(dim, j) - hyper[j].log) / prior_variance
    for a in range(count):
        fill(column, 0.0)
        column[a] = 1.0
        solve(model.factor, column)
        for b in range(a + 1):
            pull = weights[a] * weights[b] / model.variance[0] - column[b]
            if a == b:
                slopes[dim] += 0.5 * pull * math.exp(hyper[dim].log)
                continue
            pull *= _matern(model, points[a], points[b])[1]
            for j in range(dim):
                slopes[j] += pull * _apart(model, points[a], points[b], j)
    for j in range(dim + 1):
        own = hyper[j]
        change = _GROW if slopes[j] * own.last_slope >= 0 else _SHRINK
        own.step = clip(own.step * change, _SHORTEST_STEP, _LONGEST_STEP)
        own.log = clip(own.log + math.copysign(own.step, slopes[j]), _LOWEST_LOG, _HIGHEST_LOG)
        own.last_slope = slopes[j]


@allocation_free
def fit(models: Kriging, k: int, points: Array, values: Array) -> bool:
    """Fit process ``k`` to the values at the points. Returns whether that succeeded.

    Its prior mean is 0, which it predicts far from all points, so centre the values first.
    """
    model = _one_of(models, k)
    copy(values, model.values)
    for _ in range(_STEPS):
        if not _condition(model, points):
            return False
        _improve(model, points)
    return _condition(model, points)


@allocation_free
def predict(models: Kriging, k: int, points: Array, point: Array) -> tuple[float, float]:
    """The mean and the standard deviation: Eqs. 2.25 and 2.26."""
    model = _one_of(models, k)
    similar = model.column[: len(points)]
    for a in range(len(points)):
        similar[a] = _matern(model, points[a], point)[0]
    mean = dot(similar, model.weights)
    solve_lower(model.factor, similar)
    return mean, math.sqrt(model.variance[0] * max(1 - dot(similar, similar), _LEAST_VARIANCE))
