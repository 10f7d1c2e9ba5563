"""The step of sequential quadratic programming, within the cube and linearised constraints.

The *limits* of a step are numbered: first the constraints, then the cube's floor in each variable,
and then its ceiling in each.
"""

import math

import numpy as np

from algorithms.auto.slopes import CONSTRAINT_ROWS, COST_ROW
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.population import Indices
from rwbs_core.model.problem import Array
from rwbs_core.numerics.matrices import add_scaled, cholesky, dot, fill, solve

_MOST_PIVOTS = 40  # The line search judges the step anyway, so an unfinished one will do.
_BLOCK_PIVOTS = 8  # Changing many limits at once may cycle, so later pivots change only one.
_ELASTIC = 1e-11  # This lets constraints give way where they contradict each other.
_LEAST_DIAGONAL = 1e-200  # This keeps the system solvable where a constraint has no slope.
_ROUNDING = 1e-12  # A step may pass a limit by this share of its length, which is mere rounding.


@allocation_free
def times(matrix: Array, vector: Array, product: Array) -> None:
    """Fill ``product`` with a symmetric matrix times a vector."""
    fill(product, 0.0)
    for j in range(len(vector)):
        if vector[j]:
            add_scaled(product, vector[j], matrix[j])


@allocation_free
def _along(slopes: Array, limit: int, vector: Array) -> float:
    """The product of a vector with a limit's outward normal."""
    wall = limit - (len(slopes) - CONSTRAINT_ROWS)
    if wall < 0:
        return dot(slopes[CONSTRAINT_ROWS + limit], vector)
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
    dim, count, constraints = len(step), len(slack), len(slopes) - CONSTRAINT_ROWS
    moves, active = np.empty((len(slopes), dim)), np.zeros(count, np.int64)
    for i in range(len(slopes)):
        times(inverse, slopes[i], moves[i])
    for i in range(count):
        active[i] = prices[i] > 0
    for pivot in range(_MOST_PIVOTS):
        held, size = np.zeros(count, np.int64), 0
        for i in range(count):
            if active[i]:
                held[size] = i
                size += 1
        # Each held limit pushes the step along the inverse times its normal, by its multiplier.
        pushes, system, found = np.zeros((size, dim)), np.empty((size, size)), np.empty(size)
        for a in range(size):
            wall = held[a] - constraints
            source = moves[CONSTRAINT_ROWS + held[a]] if wall < 0 else inverse[wall % dim]
            add_scaled(pushes[a], -1.0 if 0 <= wall < dim else 1.0, source)
            for b in range(a, size):
                system[a, b] = _along(slopes, held[b], pushes[a])
            system[a, a] = system[a, a] * (1 + _ELASTIC) + _LEAST_DIAGONAL
        fill(prices, 0.0)
        fill(step, 0.0)
        add_scaled(step, -1.0, moves[COST_ROW])
        if not cholesky(system, size):
            return
        for _ in range(2):  # The second pass removes the error that the first has left.
            for a in range(size):
                found[a] = _along(slopes, held[a], step) - slack[held[a]]
            solve(system, found)
            for a in range(size):
                prices[held[a]] += found[a]
                add_scaled(step, -found[a], pushes[a])
        changed, reach = False, _ROUNDING * math.sqrt(dot(step, step))
        for i in range(count):
            wrong = prices[i] < 0 if active[i] else _along(slopes, i, step) > slack[i] + reach
            if wrong and (pivot < _BLOCK_PIVOTS or not changed):
                active[i], changed = 1 - active[i], True
        if not changed:
            return
