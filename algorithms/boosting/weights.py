"""The boosting step that every kind of RWBS shares: Page et al., section 2.1."""

import math

from rwbs_core.jit.compiler import allocation_free
from rwbs_core.model.problem import Array

_SMALLEST_ERROR = 1e-300
_LARGEST_ERROR = 1.0 - 2.0**-53


@allocation_free
def normalise(costs: Array, shares: Array) -> None:
    """Fill ``shares`` with each cost's share of their sum. This is Eq. 10, which assumes positive
    costs, extended to all others.

    If a cost is negative, all are measured from the lowest. An infinite cost counts as twice the
    highest finite one. Costs that are all zero get equal shares.
    """
    floor, ceiling, total = 0.0, -math.inf, 0.0
    for cost in costs:
        total += cost
        floor = min(floor, cost)
        if cost < math.inf:
            ceiling = max(ceiling, cost)
    if floor == 0.0 and 0.0 < total < math.inf:
        for i in range(len(costs)):
            shares[i] = costs[i] / total
        return
    span, total = ceiling / 2 - floor / 2, 0.0  # halved, so that it cannot overflow
    for i in range(len(costs)):
        if costs[i] == math.inf:
            shares[i] = 2.0
        else:
            shares[i] = (costs[i] / 2 - floor / 2) / span if span > 0.0 else 1.0
        total += shares[i]
    for i in range(len(costs)):
        shares[i] /= total


@allocation_free
def boost(costs: Array, weights: Array, shares: Array) -> None:
    """Shift the weights towards the members of low cost. ``shares`` is scratch."""
    normalise(costs, shares)
    error = 0.0
    for i in range(len(costs)):
        error += weights[i] * shares[i]  # Eq. 11
    error = min(max(error, _SMALLEST_ERROR), _LARGEST_ERROR)
    log_factor = math.log(error / (1.0 - error))  # Eq. 11
    total = 0.0
    for i in range(len(costs)):
        exponent = shares[i] if log_factor <= 0.0 else 1.0 - shares[i]
        weights[i] *= math.exp(exponent * log_factor)  # Eq. 12
        total += weights[i]
    for i in range(len(costs)):
        weights[i] /= total  # Eq. 13


@allocation_free
def combine(points: Array, weights: Array, best: Array, centre: Array, mirror: Array) -> None:
    """The convex combination of the points, and its mirror image in ``best``."""
    for j in range(len(centre)):
        total = 0.0
        for i in range(len(weights)):
            total += weights[i] * points[i, j]  # Eq. 5
        centre[j] = total
        mirror[j] = best[j] + (best[j] - total)  # Eq. 7
