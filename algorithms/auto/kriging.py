"""A Gaussian process on the unit cube, with a length for each variable.

Equations are those of Rasmussen and Williams, "Gaussian processes for machine learning".
"""

import math
from typing import NamedTuple

import numpy as np

from rwbs_core.evaluation.coordinates import clip, copy
from rwbs_core.jit.compiler import allocation_free, compiled, inlined
from rwbs_core.methods.population import Indices
from rwbs_core.model.problem import Array
from rwbs_core.numerics.matrices import cholesky, dot, fill, solve, solve_lower

MOST_POINTS = 100

_LEAST_NOISE = 1e-7
_USUAL_NOISE = 1e-3
_STEPS = 4  # of the fit, each time; it goes on from the last
_VALUES, _WEIGHTS, _SCRATCH = range(3)


class Kriging(NamedTuple):
    unordered: Indices
    logs: Array  # of each length and of the noise; their steps; their last slopes; 1 / length²
    matrices: Array  # the Cholesky factor of the correlations, and room for their inverse
    vectors: Array
    variance: Array  # its one number


@inlined
def _usual_log(dim: int, index: int) -> float:
    return math.log(0.3 * math.sqrt(dim) if index < dim else _USUAL_NOISE)


@compiled
def new_krigings(unordered: Indices, count: int) -> Kriging:
    """Several in one: each array has a part for each."""
    dim = len(unordered)
    logs = np.zeros((count, 4, dim + 1))
    for k in range(count):
        for j in range(dim + 1):
            logs[k, 0, j], logs[k, 1, j] = _usual_log(dim, j), 0.3
    matrices = np.empty((count, 2, MOST_POINTS, MOST_POINTS))
    return Kriging(
        unordered, logs, matrices, np.zeros((count, 3, MOST_POINTS)), np.ones((count, 1))
    )


@inlined
def _one_of(models: Kriging, k: int) -> Kriging:
    parts = models.logs[k], models.matrices[k], models.vectors[k], models.variance[k]
    return Kriging(models.unordered, *parts)


@inlined
def _apart(model: Kriging, first: Array, second: Array, j: int) -> float:
    gap = first[j] - second[j]
    return float(model.logs[3, j] * (0.5 * (gap != 0) if model.unordered[j] else gap * gap))


@inlined
def _matern(model: Kriging, first: Array, second: Array) -> tuple[float, float]:
    """Eq. 4.17, and -2 times its slope in the squared distance."""
    squared = 0.0
    for j in range(len(first)):
        squared += _apart(model, first, second, j)
    r = math.sqrt(5 * squared)
    decay = math.exp(-r)
    return (1 + r + r * r / 3) * decay, 5 / 3 * (1 + r) * decay


@allocation_free
def _condition(model: Kriging, points: Array) -> bool:
    count, dim, factor = len(points), points.shape[1], model.matrices[0]
    for j in range(dim):
        model.logs[3, j] = math.exp(-2 * model.logs[0, j])
    for a in range(count):
        factor[a, a] = 1 + _LEAST_NOISE + math.exp(model.logs[0, dim])
        for b in range(a + 1, count):
            factor[a, b] = _matern(model, points[a], points[b])[0]
    if not cholesky(factor, count):
        return False
    values, weights = model.vectors[_VALUES, :count], model.vectors[_WEIGHTS, :count]
    copy(values, weights)
    solve(factor, weights)
    model.variance[0] = max(dot(values, weights) / count, 1e-12)
    return True


@allocation_free
def _improve(model: Kriging, points: Array) -> None:
    """One step of Rprop up the likelihood, Eq. 5.9, times a log-normal prior."""
    count, dim, logs = len(points), points.shape[1], model.logs
    inverse, weights = model.matrices[1], model.vectors[_WEIGHTS]
    slopes = model.vectors[_SCRATCH, : dim + 1]
    for j in range(dim + 1):
        slopes[j] = (_usual_log(dim, j) - logs[0, j]) / (1.0 if j < dim else 9.0)
    for a in range(count):
        column = inverse[a, :count]
        fill(column, 0.0)
        column[a] = 1.0
        solve(model.matrices[0], column)
        for b in range(a + 1):
            pull = weights[a] * weights[b] / model.variance[0] - column[b]
            if a == b:
                slopes[dim] += 0.5 * pull * math.exp(logs[0, dim])
                continue
            pull *= _matern(model, points[a], points[b])[1]
            for j in range(dim):
                slopes[j] += pull * _apart(model, points[a], points[b], j)
    for j in range(dim + 1):
        logs[1, j] = clip(logs[1, j] * (1.2 if slopes[j] * logs[2, j] >= 0 else 0.5), 0.05, 0.7)
        logs[0, j] = clip(logs[0, j] + math.copysign(logs[1, j], slopes[j]), -16.0, 4.0)
        logs[2, j] = slopes[j]


@allocation_free
def fit(models: Kriging, k: int, points: Array, values: Array) -> bool:
    """Far from all points, it predicts 0."""
    model = _one_of(models, k)
    copy(values, model.vectors[_VALUES])
    for _ in range(_STEPS):
        if not _condition(model, points):
            return False
        _improve(model, points)
    return _condition(model, points)


@allocation_free
def predict(models: Kriging, k: int, points: Array, point: Array) -> tuple[float, float]:
    """The mean and the standard deviation: Eqs. 2.25 and 2.26."""
    model = _one_of(models, k)
    similar = model.vectors[_SCRATCH, : len(points)]
    for a in range(len(points)):
        similar[a] = _matern(model, points[a], point)[0]
    mean = dot(similar, model.vectors[_WEIGHTS])
    solve_lower(model.matrices[0], similar)
    return mean, math.sqrt(model.variance[0] * max(1 - dot(similar, similar), 1e-12))
