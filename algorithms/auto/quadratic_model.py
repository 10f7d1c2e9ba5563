"""A quadratic fitted to recent points, in the coordinates where CMA-ES's samples are round."""

import math
from typing import NamedTuple

import numpy as np

from algorithms.auto.memory import INFEASIBLE, MERIT, Memory
from algorithms.evolution.cma import Strategy, colour, whiten
from rwbs_core.evaluation.coordinates import copy
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.population import Indices, rank
from rwbs_core.model.problem import Array
from rwbs_core.numerics.matrices import add_scaled, add_squares, cholesky, dot, fill, solve

MOST_VARIABLES = 100  # With more, fitting the model takes too long.
_MOST_FULL = 20  # With more variables, their products would be too many terms, and are left out.
_SURPLUS = 1.1  # The model takes more terms once it has this many points for each coefficient.
_FEWEST_POINTS = 3  # Fewer have no median above their lowest cost to serve as a unit.
_BEST_WEIGHT = 20  # Weights fall from this towards 1 with the rank, as in Hansen's lq-CMA-ES.
_HIGHEST_COST = 1e100  # Scaled costs are capped, so that sums of their products stay finite.
# These raise the diagonal of the normal equations, so that they can be solved: by a share that is
# larger when the points are too few to decide the fit, and by a floor for a term that is all 0.
_RIDGE, _UNDERDETERMINED_RIDGE, _LEAST_DIAGONAL = 1e-12, 1e-3, 1e-100
# The Hessian's shift starts at this share of the one that a linear model would need, so that a
# nearly convex model is hardly changed. It then doubles, at most so many times.
_FIRST_SHIFT, _MOST_SHIFTS = 0.02, 40


class Model(NamedTuple):
    terms: Array  # for each point: 1, each z, each z², and the products of two
    costs: Array  # of the points
    order: Indices  # the points' indices, from the lowest cost to the highest
    scratch: Indices  # room for sorting
    system: Array  # room for the normal equations, or for the Hessian
    coefficients: Array  # of the terms
    work: Array  # room for one point's terms, or for a step
    size: Indices  # one count: the coefficients in use, which is 0 if there is no model


@allocation_free
def most_terms(dim: int) -> int:
    return (dim + 1) * (dim + 2) // 2 if dim <= _MOST_FULL else 2 * dim + 1


@compiled
def new_model(dim: int, points: int) -> Model:
    size = most_terms(min(dim, MOST_VARIABLES))
    return Model(
        terms=np.empty((points, size)),
        costs=np.empty(points),
        order=np.zeros(points, np.int64),
        scratch=np.zeros(points, np.int64),
        system=np.empty((size, size)),
        coefficients=np.zeros(size),
        work=np.zeros(size),
        size=np.zeros(1, np.int64),
    )


@allocation_free
def expand(strategy: Strategy, point: Array, terms: Array) -> None:
    """Fill ``terms`` with those of a point. The products are left out if they have no room."""
    dim = len(point)
    z, at = terms[1 : 1 + dim], 1 + 2 * dim
    for j in range(dim):
        z[j] = (point[j] - strategy.mean[j]) / strategy.numbers[0].sigma
    whiten(strategy.factor, z)
    terms[0] = 1.0
    for i in range(dim):
        terms[1 + dim + i] = z[i] * z[i]
        if at < len(terms):
            for j in range(i + 1, dim):
                terms[at] = z[i] * z[j]
                at += 1


@allocation_free
def fit(model: Model, strategy: Strategy, memory: Memory, rows: Indices, locality: float) -> None:
    """Weighted least squares: good points count most, and those far from the mean least."""
    dim, count = len(strategy.mean), 0
    for row in rows:
        if memory.values[row, MERIT] < INFEASIBLE:
            expand(strategy, memory.points[row], model.terms[count])
            model.costs[count] = memory.values[row, MERIT]
            count += 1
    # With too few points it drops the products, and then the squares too.
    size = model.terms.shape[1]
    size = size if count >= _SURPLUS * size else 2 * dim + 1
    size = size if count >= _SURPLUS * size else dim + 1
    model.size[0], order = 0, model.order[:count]
    if count < _FEWEST_POINTS:
        return
    rank(model.costs[:count], order, model.scratch)
    lowest = model.costs[order[0]]
    unit = model.costs[order[count // 2]] - lowest
    if not unit > 0:
        return
    coefficients = model.coefficients[:size]
    fill(coefficients, 0.0)
    for i in range(size):
        fill(model.system[i, i:size], 0.0)
    for place in range(count):
        terms = model.terms[order[place], :size]
        z = terms[1 : 1 + dim]
        by_rank = _BEST_WEIGHT - (_BEST_WEIGHT - 1) * place / count
        weight = by_rank * (1 + dot(z, z) / dim) ** (-0.5 * locality)
        for i in range(size):
            terms[i] *= weight
        cost = min((model.costs[order[place]] - lowest) / unit, _HIGHEST_COST)
        add_scaled(coefficients, weight * cost, terms)
    add_squares(model.system, model.terms[:count], size)
    ridge = _RIDGE if count > size else _UNDERDETERMINED_RIDGE
    for i in range(size):
        model.system[i, i] = model.system[i, i] * (1 + ridge) + _LEAST_DIAGONAL
    if cholesky(model.system, size):
        solve(model.system, coefficients)
        model.size[0] = size


@allocation_free
def predict(model: Model, strategy: Strategy, point: Array) -> float:
    """The model's cost at a point. It is shifted and scaled, so only its order has meaning."""
    expand(strategy, point, model.work)
    return dot(model.coefficients[: model.size[0]], model.work)


@allocation_free
def minimum(model: Model, strategy: Strategy, point: Array, radius: float) -> bool:
    """Put the model's lowest point within ``radius`` of the mean in ``point``.

    It shifts the Hessian's diagonal until the Newton step fits. Returns False if that fails.
    """
    dim, size, coefficients = len(point), model.size[0], model.coefficients
    z, slope = model.work[:dim], coefficients[1 : 1 + dim]
    linear_shift = math.sqrt(dot(slope, slope)) / radius
    if not (size and 0 < linear_shift < math.inf):
        return False
    shift = 0.0
    for _ in range(_MOST_SHIFTS):
        at = 1 + 2 * dim
        for i in range(dim):
            model.system[i, i] = shift + (2 * coefficients[1 + dim + i] if size > dim + 1 else 0)
            for j in range(i + 1, dim):
                model.system[i, j] = coefficients[at] if at < size else 0.0
                at += 1
        if cholesky(model.system, dim):
            copy(slope, z)
            solve(model.system, z)
            if dot(z, z) <= radius * radius:
                colour(strategy.factor, z, point)
                for j in range(dim):
                    point[j] = strategy.mean[j] - strategy.numbers[0].sigma * point[j]
                return True
        shift = max(2 * shift, _FIRST_SHIFT * linear_shift)
    return False
