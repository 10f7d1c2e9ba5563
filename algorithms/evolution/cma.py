"""CMA-ES in the unit cube. Equations are those of Hansen, "The CMA evolution strategy: a tutorial".

A Cholesky factor stands in for the covariance's square root, as in Krause et al., "CMA-ES with
optimal covariance update and storage complexity". With many variables only the diagonal adapts.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from rwbs_core.evaluation.coordinates import clip, copy
from rwbs_core.jit.compiler import allocation_free, compiled, inlined
from rwbs_core.methods.population import Indices, rank
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_normal
from rwbs_core.numerics.matrices import add_scaled, cholesky, dot, fill, solve_lower

MOST_FULL = 100  # variables for which all of the covariance adapts

_SMALLEST_STEP = 1e-13
_ROUNDING = 1e-13  # of a cost
_REAL = "sigma mu_eff c_sigma d_sigma c_c c_1 c_mu best median low high"
_WHOLE = "generation improved_at level_since flat broken"
_NUMBERS = np.dtype([(n, "f8") for n in _REAL.split()] + [(n, "i8") for n in _WHOLE.split()])


class Strategy(NamedTuple):
    numbers: Any  # one record of ``_NUMBERS``
    mean: Array
    paths: Array  # p_σ, p_c, and two rows to work in
    covariance: Array  # its upper triangle; with many variables, its diagonal as a column
    factor: Array  # U, where UᵀU is the covariance
    weights: Array
    points: Array  # the generation, a row each
    steps: Array  # y: from the mean to each point, over σ
    normals: Array  # z: the same with the covariance taken out
    costs: Array
    ranks: Indices  # the order of the costs, a row to work in, and 1 for a point that was moved


@inlined
def usual_size(dim: int) -> int:
    return 4 + int(3 * math.log(dim))  # Eq. 48


@compiled
def new_strategy(mean: Array, sigma: float, size: int) -> Strategy:
    dim, parents = len(mean), size // 2
    weights, sums = np.empty(size), np.zeros(4)
    for i in range(size):
        weights[i] = math.log((size + 1) / 2) - math.log(i + 1.0)  # Eq. 49
        sums[2 * (i >= parents)] += abs(weights[i])
        sums[2 * (i >= parents) + 1] += weights[i] ** 2
    numbers = np.zeros(1, _NUMBERS)
    own, mu_eff = numbers[0], sums[0] ** 2 / sums[1]
    own.sigma, own.mu_eff, own.best, own.median = sigma, mu_eff, math.inf, math.inf
    own.c_sigma = (mu_eff + 2) / (dim + mu_eff + 5)  # Eq. 55
    own.d_sigma = 1 + 2 * max(0.0, math.sqrt((mu_eff - 1) / (dim + 1)) - 1) + own.c_sigma
    own.c_c = (4 + mu_eff / dim) / (dim + 4 + 2 * mu_eff / dim)  # Eq. 56
    faster = 1.0 if dim <= MOST_FULL else (dim + 2) / 3  # Ros and Hansen's, for a diagonal
    own.c_1 = faster * 2 / ((dim + 1.3) ** 2 + mu_eff)  # Eq. 57
    rank_mu = 2 * (0.25 + mu_eff + 1 / mu_eff - 2) / ((dim + 2) ** 2 + mu_eff)  # Eq. 58
    own.c_mu = min(1 - own.c_1, faster * rank_mu)
    negative = min(  # Eqs. 50 to 52
        1 + own.c_1 / own.c_mu,
        1 + 2 * sums[2] ** 2 / sums[3] / (mu_eff + 2),
        (1 - own.c_1 - own.c_mu) / (dim * own.c_mu),
    )
    for i in range(size):
        weights[i] *= 1 / sums[0] if i < parents else negative / sums[2]  # Eq. 53
    columns = dim if dim <= MOST_FULL else 1
    covariance, factor = np.zeros((dim, columns)), np.zeros((dim, columns))
    for j in range(dim):
        covariance[j, j % columns] = factor[j, j % columns] = 1.0
    rows, start = np.zeros((3, size, dim)), np.zeros(dim)
    copy(mean, start)
    return Strategy(
        numbers, start, np.zeros((4, dim)), covariance, factor, weights,
        rows[0], rows[1], rows[2], np.zeros(size), np.zeros((3, size), np.int64),
    )  # fmt: skip


@inlined
def colour(factor: Array, normal: Array, step: Array) -> None:
    """y = Uᵀz: Eq. 39."""
    dim = len(step)
    for j in range(dim):
        step[j] = factor[j, 0] * normal[j] if dim > MOST_FULL else 0.0
    for i in range(dim if dim <= MOST_FULL else 0):
        for j in range(i, dim):
            step[j] += factor[i, j] * normal[i]


@allocation_free
def whiten(factor: Array, step: Array) -> None:
    """Replace y by z."""
    if len(step) <= MOST_FULL:
        solve_lower(factor, step)
        return
    for j in range(len(step)):
        step[j] /= factor[j, 0]


@allocation_free
def adopt(strategy: Strategy, index: int) -> None:
    """Take a point that was not sampled, as in Hansen, "Injecting external solutions into CMA-ES".

    It is moved into the cube. Its step counts as no longer than a sampled one is likely to be.
    """
    point, step, normal = strategy.points[index], strategy.steps[index], strategy.normals[index]
    dim, sigma = len(point), strategy.numbers[0].sigma
    for j in range(dim):
        point[j] = clip(point[j], 0.0, 1.0)
        step[j] = normal[j] = (point[j] - strategy.mean[j]) / sigma
    whiten(strategy.factor, normal)
    shrink = min(1.0, (math.sqrt(dim) + 2 * dim / (dim + 2)) / math.sqrt(dot(normal, normal)))
    for j in range(dim):
        step[j] *= shrink
        normal[j] *= shrink
    strategy.ranks[2, index] = 1


@allocation_free
def sample(strategy: Strategy, rng: Generator) -> None:
    sigma = strategy.numbers[0].sigma
    for i in range(len(strategy.points)):
        point, step, normal = strategy.points[i], strategy.steps[i], strategy.normals[i]
        for j in range(len(point)):
            normal[j] = draw_normal(rng)
        colour(strategy.factor, normal, step)
        inside = True
        for j in range(len(point)):
            point[j] = strategy.mean[j] + sigma * step[j]  # Eq. 40
            inside &= 0.0 <= point[j] <= 1.0
        strategy.ranks[2, i] = 0
        if not inside:
            adopt(strategy, i)


@inlined
def _add_outer(covariance: Array, weight: float, step: Array) -> None:
    dim = len(step)
    for i in range(dim):
        scaled = weight * step[i]
        if dim > MOST_FULL:
            covariance[i, 0] += scaled * step[i]
        else:
            for j in range(i, dim):
                covariance[i, j] += scaled * step[j]


@allocation_free
def _adapt_covariance(strategy: Strategy, stalled: bool) -> None:
    own, covariance, factor = strategy.numbers[0], strategy.covariance, strategy.factor
    dim, order, moved = len(covariance), strategy.ranks[0], strategy.ranks[2]
    kept = 1 - own.c_1 + own.c_1 * stalled * own.c_c * (2 - own.c_c)
    for i in range(len(order)):
        # A point that was moved says nothing against its direction.
        if strategy.weights[i] > 0 or not moved[order[i]]:
            kept -= own.c_mu * strategy.weights[i]
    for i in range(dim):
        for j in range(covariance.shape[1]):
            covariance[i, j] *= kept
    _add_outer(covariance, own.c_1, strategy.paths[1])  # Eq. 47
    for i in range(len(order)):
        weight, normal = strategy.weights[i], strategy.normals[order[i]]
        if weight < 0:
            weight *= 0.0 if moved[order[i]] else dim / dot(normal, normal)  # Eq. 46
        _add_outer(covariance, own.c_mu * weight, strategy.steps[order[i]])
    for i in range(dim):
        copy(covariance[i], factor[i])
        if dim > MOST_FULL:
            factor[i, 0] = math.sqrt(factor[i, 0])
    if dim <= MOST_FULL and not cholesky(factor, dim):
        own.broken = True


@allocation_free
def update(strategy: Strategy) -> None:
    """Learn from the costs of the generation."""
    own, paths, order = strategy.numbers[0], strategy.paths, strategy.ranks[0]
    dim, step, normal = len(strategy.mean), paths[2], paths[3]
    rank(strategy.costs, order, strategy.ranks[1])
    fill(step, 0.0)
    fill(normal, 0.0)
    for i in range(len(order) // 2):
        add_scaled(step, strategy.weights[i], strategy.steps[order[i]])  # Eq. 41
        add_scaled(normal, strategy.weights[i], strategy.normals[order[i]])
    add_scaled(strategy.mean, own.sigma, step)  # Eq. 42
    own.generation += 1

    gain = math.sqrt(own.c_sigma * (2 - own.c_sigma) * own.mu_eff)
    for j in range(dim):
        paths[0, j] = (1 - own.c_sigma) * paths[0, j] + gain * normal[j]  # Eq. 43
    expected = math.sqrt(dim) * (1 - 1 / (4 * dim) + 1 / (21 * dim * dim))
    length = math.sqrt(dot(paths[0], paths[0])) / expected
    own.sigma *= math.exp(min(1.0, own.c_sigma / own.d_sigma * (length - 1)))  # Eq. 44
    warmed = math.sqrt(1 - (1 - own.c_sigma) ** (2.0 * own.generation))
    stalled = length / warmed >= 1.4 + 2 / (dim + 1)
    gain = 0.0 if stalled else math.sqrt(own.c_c * (2 - own.c_c) * own.mu_eff)
    for j in range(dim):
        paths[1, j] = (1 - own.c_c) * paths[1, j] + gain * step[j]  # Eq. 45
    _adapt_covariance(strategy, stalled)


@allocation_free
def note_progress(strategy: Strategy, best: float, median: float) -> None:
    """Give it a generation's best true cost, and a worse one such as the median."""
    own = strategy.numbers[0]
    if best < own.best or median < own.median:
        own.improved_at = own.generation
    own.best, own.median = min(own.best, best), min(own.median, median)
    own.low, own.high = min(own.low, best), max(own.high, best)
    if not own.high - own.low <= _ROUNDING * abs(best):
        own.low, own.high, own.level_since = best, best, own.generation
    own.flat = own.flat + 1 if best == median else 0


@inlined
def deviation(strategy: Strategy, index: int) -> float:
    """Of the samples, in one variable."""
    variance = strategy.covariance[index, index % strategy.covariance.shape[1]]
    return float(strategy.numbers[0].sigma * math.sqrt(variance))


@allocation_free
def has_converged(strategy: Strategy) -> bool:
    """After the tutorial's appendix B.3, with no tolerance that needs the cost's unit."""
    own, dim, size = strategy.numbers[0], len(strategy.mean), len(strategy.costs)
    widest, narrowest = 0.0, math.inf
    for j in range(dim):
        widest = max(widest, deviation(strategy, j))
        narrowest = min(narrowest, own.sigma * strategy.factor[j, j % strategy.factor.shape[1]])
    window = 30 * dim // size
    return bool(
        own.broken
        or not _SMALLEST_STEP < widest < min(1e3, 1e7 * narrowest)
        or own.flat >= 3
        or own.generation - own.level_since > 10 + window
        or own.generation - own.improved_at > 120 + window
        or own.generation > 100 + 150 * (dim + 3) ** 2 / math.sqrt(size)
    )
