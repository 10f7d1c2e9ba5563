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

MOST_VARIABLES = 100
_MOST_FULL = 20  # variables for which the model has products of two
_SURPLUS = 1.1  # points for each coefficient, before the model grows
_RIDGE = 1e-12


class Model(NamedTuple):
    terms: Array  # for each point: 1, z, z², and the products
    costs: Array
    ranks: Indices
    system: Array
    vectors: Array  # the coefficients, and two rows to work in
    size: Indices  # its one number: the coefficients in use; 0 if there is no model


@allocation_free
def most_terms(dim: int) -> int:
    return (dim + 1) * (dim + 2) // 2 if dim <= _MOST_FULL else 2 * dim + 1


@compiled
def new_model(dim: int, points: int) -> Model:
    size = most_terms(min(dim, MOST_VARIABLES))
    return Model(
        np.empty((points, size)), np.empty(points), np.zeros((2, points), np.int64),
        np.empty((size, size)), np.zeros((3, size)), np.zeros(1, np.int64),
    )  # fmt: skip


@allocation_free
def expand(strategy: Strategy, point: Array, terms: Array) -> None:
    dim = len(point)
    z, at = terms[1 : 1 + dim], 1 + 2 * dim
    for j in range(dim):
        z[j] = (point[j] - strategy.mean[j]) / strategy.numbers[0].sigma
    whiten(strategy.factor, z)
    terms[0] = 1.0
    for i in range(dim):
        terms[1 + dim + i] = z[i] * z[i]
        for j in range(i + 1, dim if at < len(terms) else 0):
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
    size = model.terms.shape[1]
    size = size if count >= _SURPLUS * size else 2 * dim + 1
    size = size if count >= _SURPLUS * size else dim + 1
    model.size[0], order = 0, model.ranks[0, :count]
    if count < 3:
        return
    rank(model.costs[:count], order, model.ranks[1])
    lowest = model.costs[order[0]]
    unit = model.costs[order[count // 2]] - lowest
    if not unit > 0:
        return
    coefficients = model.vectors[0, :size]
    fill(coefficients, 0.0)
    for i in range(size):
        fill(model.system[i, i:size], 0.0)
    for place in range(count):
        terms = model.terms[order[place], :size]
        z = terms[1 : 1 + dim]
        weight = (20 - 19 * place / count) * (1 + dot(z, z) / dim) ** (-0.5 * locality)
        for i in range(size):
            terms[i] *= weight
        cost = min((model.costs[order[place]] - lowest) / unit, 1e100)
        add_scaled(coefficients, weight * cost, terms)
    add_squares(model.system, model.terms[:count], size)
    for i in range(size):
        model.system[i, i] = model.system[i, i] * (1 + (_RIDGE if count > size else 1e-3)) + 1e-100
    if cholesky(model.system, size):
        solve(model.system, coefficients)
        model.size[0] = size


@allocation_free
def predict(model: Model, strategy: Strategy, point: Array) -> float:
    """In a unit of the model's own."""
    expand(strategy, point, model.vectors[1])
    return dot(model.vectors[0, : model.size[0]], model.vectors[1])


@allocation_free
def minimum(model: Model, strategy: Strategy, point: Array, radius: float) -> bool:
    """Put the model's lowest point within ``radius`` of the mean in ``point``, if there is one."""
    dim, size, coefficients = len(point), model.size[0], model.vectors[0]
    z, slope = model.vectors[2, :dim], coefficients[1 : 1 + dim]
    least = math.sqrt(dot(slope, slope)) / radius
    shift = 0.0
    for _ in range(40 if size and 0 < least < math.inf else 0):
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
        shift = max(2 * shift, 0.02 * least)
    return False
