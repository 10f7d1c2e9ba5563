"""The step of sequential quadratic programming, within the cube and linearised constraints."""

import math

import numpy as np

from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.population import Indices
from rwbs_core.model.problem import Array
from rwbs_core.numerics.matrices import add_scaled, cholesky, dot, fill, solve

_MOST_PIVOTS = 40
_BLOCK_PIVOTS = 8  # after these, one at a time, which cannot cycle
_ELASTIC = 1e-11  # lets constraints give way where they contradict each other


@allocation_free
def times(matrix: Array, vector: Array, product: Array) -> None:
    """For a symmetric matrix."""
    fill(product, 0.0)
    for j in range(len(vector)):
        if vector[j]:
            add_scaled(product, vector[j], matrix[j])


@allocation_free
def _along(slopes: Array, limit: int, vector: Array) -> float:
    """The product with a limit's normal. Limits are the constraints, the floors, the ceilings."""
    wall = limit - (len(slopes) - 1)
    if wall < 0:
        return dot(slopes[1 + limit], vector)
    return float(-vector[wall] if wall < len(vector) else vector[wall - len(vector)])


@allocation_free
def set_wall_slack(point: Array, smooth: Indices, slack: Array) -> None:
    """Fill the end of ``slack`` with the distances to the floors, and then to the ceilings."""
    dim = len(smooth)
    for i in range(dim):
        slack[len(slack) - 2 * dim + i] = point[smooth[i]]
        slack[len(slack) - dim + i] = 1 - point[smooth[i]]


@compiled
def solve_step(inverse: Array, slopes: Array, slack: Array, step: Array, prices: Array) -> None:
    """Minimise g·d + d·Bd / 2, where each limit's normal times d is at most its ``slack``.

    ``inverse`` is that of B. ``slopes`` has g, and then each constraint's gradient. ``prices``
    gets the limits' multipliers, by Júdice and Pires's block pivoting on the dual problem.
    """
    dim, count, constraints = len(step), len(slack), len(slopes) - 1
    moves, active = np.empty((len(slopes), dim)), np.zeros(count, np.int64)
    for i in range(len(slopes)):
        times(inverse, slopes[i], moves[i])
    for i in range(count):
        active[i] = prices[i] > 0
    for pivot in range(_MOST_PIVOTS):
        held, size = np.zeros(count, np.int64), 0
        for i in range(count):
            held[size] = i
            size += active[i]
        pushes, system, found = np.zeros((size, dim)), np.empty((size, size)), np.empty(size)
        for a in range(size):
            wall = held[a] - constraints
            source = moves[1 + held[a]] if wall < 0 else inverse[wall % dim]
            add_scaled(pushes[a], -1.0 if 0 <= wall < dim else 1.0, source)
            for b in range(a, size):
                system[a, b] = _along(slopes, held[b], pushes[a])
            system[a, a] = system[a, a] * (1 + _ELASTIC) + 1e-200
        fill(prices, 0.0)
        fill(step, 0.0)
        add_scaled(step, -1.0, moves[0])
        if not cholesky(system, size):
            return
        for _ in range(2):  # the second time takes up what the first has left
            for a in range(size):
                found[a] = _along(slopes, held[a], step) - slack[held[a]]
            solve(system, found)
            for a in range(size):
                prices[held[a]] += found[a]
                add_scaled(step, -found[a], pushes[a])
        changed, reach = False, 1e-12 * math.sqrt(dot(step, step))
        for i in range(count):
            wrong = prices[i] < 0 if active[i] else _along(slopes, i, step) > slack[i] + reach
            if wrong and (pivot < _BLOCK_PIVOTS or not changed):
                active[i], changed = 1 - active[i], True
        if not changed:
            return
