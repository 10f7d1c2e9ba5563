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

MOST_FULL = 100  # With more variables than this, a full covariance costs too much time.

# These end a search, as in the tutorial's appendix B.3. Steps are in sides of the cube.
_SMALLEST_STEP = 1e-13  # A point of the cube has hardly any digits below this.
_LARGEST_STEP = 1e3  # Samples this far outside the cube show that σ has diverged.
_MOST_ELONGATION = 1e7  # The covariance's condition is then about 1e14, and its digits run out.
_ROUNDING = 1e-13  # Costs that differ by this share count as level.
_MOST_FLAT = 3  # This many flat generations in a row show a plateau.
# Generations for which the best cost may stay level, and may fail to improve. Both grow by the
# generations that it takes to make _WINDOW evaluations for each variable.
_LEVEL_PATIENCE, _STAGNANT_PATIENCE, _WINDOW = 10, 120, 30

_NUMBERS = np.dtype(
    [
        ("sigma", "f8"),  # the step size
        ("mu_eff", "f8"),  # the effective number of parents
        ("c_sigma", "f8"),  # the learning rate of p_sigma
        ("d_sigma", "f8"),  # the damping of changes in sigma
        ("c_c", "f8"),  # the learning rate of p_c
        ("c_1", "f8"),  # the learning rate of the rank-one update
        ("c_mu", "f8"),  # the learning rate of the rank-μ update
        ("best", "f8"),  # the lowest of all generations' best costs
        ("median", "f8"),  # the lowest of their median costs
        ("low", "f8"),  # the lowest best cost of a generation since ``level_since``
        ("high", "f8"),  # the highest of those
        ("generation", "i8"),
        ("improved_at", "i8"),  # the last generation in which ``best`` or ``median`` fell
        ("level_since", "i8"),  # the generation since which the best costs have been level
        ("flat", "i8"),  # generations in a row whose best cost equalled their median
        ("broken", "i8"),  # 1 once the covariance is no longer positive definite
    ]
)


class Strategy(NamedTuple):
    numbers: Any  # one record of ``_NUMBERS``, since a tuple's own fields cannot change
    mean: Array
    p_sigma: Array  # the evolution path that adapts the step size
    p_c: Array  # the evolution path that adapts the covariance
    y_w: Array  # the weighted mean of the parents' ``steps``
    z_w: Array  # the weighted mean of their ``normals``
    covariance: Array  # its upper triangle; with many variables, its diagonal as a column
    factor: Array  # U, where UᵀU is the covariance
    weights: Array  # for each rank, from the best; those of the worse half are negative
    points: Array  # the generation, a row for each point
    steps: Array  # y: from the mean to each point, over σ
    normals: Array  # z: the same with the covariance taken out
    costs: Array  # of the points; the caller fills them before ``update``
    order: Indices  # the points' indices, from the lowest cost to the highest
    scratch: Indices  # room for sorting
    moved: Indices  # 1 for a point that was adopted, and so is not as it was sampled


@inlined
def usual_size(dim: int) -> int:
    return 4 + int(3 * math.log(dim))  # Eq. 48


@compiled
def new_strategy(mean: Array, sigma: float, size: int) -> Strategy:
    dim, parents = len(mean), size // 2
    weights = np.empty(size)
    positive_sum = positive_squares = negative_sum = negative_squares = 0.0
    for i in range(size):
        weights[i] = math.log((size + 1) / 2) - math.log(i + 1.0)  # Eq. 49
        if i < parents:
            positive_sum += abs(weights[i])
            positive_squares += weights[i] ** 2
        else:
            negative_sum += abs(weights[i])
            negative_squares += weights[i] ** 2
    numbers = np.zeros(1, _NUMBERS)
    own, mu_eff = numbers[0], positive_sum**2 / positive_squares
    own.sigma, own.mu_eff, own.best, own.median = sigma, mu_eff, math.inf, math.inf
    own.c_sigma = (mu_eff + 2) / (dim + mu_eff + 5)  # Eq. 55
    own.d_sigma = 1 + 2 * max(0.0, math.sqrt((mu_eff - 1) / (dim + 1)) - 1) + own.c_sigma
    own.c_c = (4 + mu_eff / dim) / (dim + 4 + 2 * mu_eff / dim)  # Eq. 56
    # A diagonal has fewer entries to learn, so its rates are higher, by Ros and Hansen's factor.
    faster = 1.0 if dim <= MOST_FULL else (dim + 2) / 3
    own.c_1 = faster * 2 / ((dim + 1.3) ** 2 + mu_eff)  # Eq. 57
    rank_mu = 2 * (0.25 + mu_eff + 1 / mu_eff - 2) / ((dim + 2) ** 2 + mu_eff)  # Eq. 58
    own.c_mu = min(1 - own.c_1, faster * rank_mu)
    negative = min(  # Eqs. 50 to 52
        1 + own.c_1 / own.c_mu,
        1 + 2 * negative_sum**2 / negative_squares / (mu_eff + 2),
        (1 - own.c_1 - own.c_mu) / (dim * own.c_mu),
    )
    for i in range(size):
        weights[i] *= 1 / positive_sum if i < parents else negative / negative_sum  # Eq. 53
    columns = dim if dim <= MOST_FULL else 1
    covariance, factor = np.zeros((dim, columns)), np.zeros((dim, columns))
    for j in range(dim):
        covariance[j, j % columns] = factor[j, j % columns] = 1.0
    start = np.zeros(dim)
    copy(mean, start)
    return Strategy(
        numbers=numbers,
        mean=start,
        p_sigma=np.zeros(dim),
        p_c=np.zeros(dim),
        y_w=np.zeros(dim),
        z_w=np.zeros(dim),
        covariance=covariance,
        factor=factor,
        weights=weights,
        points=np.zeros((size, dim)),
        steps=np.zeros((size, dim)),
        normals=np.zeros((size, dim)),
        costs=np.zeros(size),
        order=np.zeros(size, np.int64),
        scratch=np.zeros(size, np.int64),
        moved=np.zeros(size, np.int64),
    )


@inlined
def colour(factor: Array, normal: Array, step: Array) -> None:
    """y = Uᵀz: Eq. 39."""
    dim = len(step)
    if dim > MOST_FULL:
        for j in range(dim):
            step[j] = factor[j, 0] * normal[j]
        return
    for j in range(dim):
        step[j] = 0.0
    for i in range(dim):
        for j in range(i, dim):
            step[j] += factor[i, j] * normal[i]


@allocation_free
def whiten(factor: Array, step: Array) -> None:
    """Replace a step y by its z, which undoes ``colour``."""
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
    strategy.moved[index] = 1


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
        strategy.moved[i] = 0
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
    dim, order, moved = len(covariance), strategy.order, strategy.moved
    kept = 1 - own.c_1
    if stalled:  # This makes up for the variance that p_c has missed: δ(h_σ) of Eq. 47.
        kept += own.c_1 * own.c_c * (2 - own.c_c)
    for i in range(len(order)):
        # A point that was moved says nothing against its direction.
        if strategy.weights[i] > 0 or not moved[order[i]]:
            kept -= own.c_mu * strategy.weights[i]
    for i in range(dim):
        for j in range(covariance.shape[1]):
            covariance[i, j] *= kept
    _add_outer(covariance, own.c_1, strategy.p_c)  # Eq. 47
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
    own, dim, order = strategy.numbers[0], len(strategy.mean), strategy.order
    p_sigma, p_c, y_w, z_w = strategy.p_sigma, strategy.p_c, strategy.y_w, strategy.z_w
    rank(strategy.costs, order, strategy.scratch)
    fill(y_w, 0.0)
    fill(z_w, 0.0)
    for i in range(len(order) // 2):
        add_scaled(y_w, strategy.weights[i], strategy.steps[order[i]])  # Eq. 41
        add_scaled(z_w, strategy.weights[i], strategy.normals[order[i]])
    add_scaled(strategy.mean, own.sigma, y_w)  # Eq. 42
    own.generation += 1

    gain = math.sqrt(own.c_sigma * (2 - own.c_sigma) * own.mu_eff)
    for j in range(dim):
        p_sigma[j] = (1 - own.c_sigma) * p_sigma[j] + gain * z_w[j]  # Eq. 43
    expected = math.sqrt(dim) * (1 - 1 / (4 * dim) + 1 / (21 * dim * dim))  # E‖N(0, I)‖
    length = math.sqrt(dot(p_sigma, p_sigma)) / expected
    own.sigma *= math.exp(min(1.0, own.c_sigma / own.d_sigma * (length - 1)))  # Eq. 44
    # A long p_sigma shows that σ is still growing, and p_c then stalls: h_σ = 0 in Eq. 45.
    warmed = math.sqrt(1 - (1 - own.c_sigma) ** (2.0 * own.generation))
    stalled = length / warmed >= 1.4 + 2 / (dim + 1)
    gain = 0.0 if stalled else math.sqrt(own.c_c * (2 - own.c_c) * own.mu_eff)
    for j in range(dim):
        p_c[j] = (1 - own.c_c) * p_c[j] + gain * y_w[j]  # Eq. 45
    _adapt_covariance(strategy, stalled)


@allocation_free
def note_progress(strategy: Strategy, best: float, median: float) -> None:
    """Note a generation's best true cost, and a worse one such as its median, for the stop."""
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
    """The standard deviation of the samples in one variable."""
    variance = strategy.covariance[index, index % strategy.covariance.shape[1]]
    return float(strategy.numbers[0].sigma * math.sqrt(variance))


@allocation_free
def has_converged(strategy: Strategy) -> bool:
    """Whether to end the search. No test has a tolerance that depends on the cost's unit."""
    own, dim, size = strategy.numbers[0], len(strategy.mean), len(strategy.costs)
    widest, narrowest = 0.0, math.inf
    for j in range(dim):
        widest = max(widest, deviation(strategy, j))
        narrowest = min(narrowest, own.sigma * strategy.factor[j, j % strategy.factor.shape[1]])
    window = _WINDOW * dim // size
    most_generations = 100 + 150 * (dim + 3) ** 2 / math.sqrt(size)  # the default of pycma
    return bool(
        own.broken
        or not _SMALLEST_STEP < widest < min(_LARGEST_STEP, _MOST_ELONGATION * narrowest)
        or own.flat >= _MOST_FLAT
        or own.generation - own.level_since > _LEVEL_PATIENCE + window
        or own.generation - own.improved_at > _STAGNANT_PATIENCE + window
        or own.generation > most_generations
    )
