"""Hypervolume and sorting for more objectives than moocore takes. Points are rows of costs.

moocore measures up to 31 objectives and sorts up to 255, but a problem may have 1,000.
"""

import numpy as np
from numpy.typing import NDArray

from rwbs_core.model.problem import Array

_SAMPLES = 4000
_CELLS_AT_ONCE = 4_000_000


def _covering(costs: Array, points: Array) -> NDArray[np.int64]:
    """For each point, how many rows of ``costs`` are nowhere worse than it."""
    counts, columns = [], np.ascontiguousarray(costs.T)
    step = max(_CELLS_AT_ONCE // len(costs), 1)
    for part in np.split(points, range(step, len(points), step)):
        covers = np.ones((len(part), len(costs)), dtype=bool)
        for column, own in zip(columns, part.T, strict=True):
            covers &= column <= own[:, None]
        counts.append(covers.sum(axis=1))
    return np.concatenate(counts)


def dominators(costs: Array) -> NDArray[np.int64]:
    """For each point, how many distinct ones dominate it."""
    return _covering(np.unique(costs, axis=0), costs) - 1


def non_dominated(costs: Array) -> NDArray[np.bool_]:
    distinct, firsts = np.unique(costs, axis=0, return_index=True)
    kept = np.zeros(len(costs), dtype=bool)
    kept[firsts] = _covering(distinct, distinct) == 1  # each covers itself
    return kept


def hypervolume(costs: Array, reference: Array) -> float:
    """Karp and Luby's estimate for a union of boxes. The same points give the same estimate.

    Samples are drawn from the boxes themselves, since in so many dimensions hardly any sample of
    a box around them all would hit one. A sample that lies in n boxes counts for 1/n.
    """
    costs = costs[(costs < reference).all(axis=1)]
    if not len(costs):
        return 0.0
    logs = np.log(reference - costs).sum(axis=1)  # a product of so many sides may overflow
    shares = np.exp(logs - logs.max())
    rng = np.random.default_rng(0)
    corners = costs[rng.choice(len(costs), _SAMPLES, p=shares / shares.sum())]
    samples = corners + rng.random(corners.shape) * (reference - corners)
    union = shares.sum() * np.mean(1 / _covering(costs, samples))
    with np.errstate(over="ignore"):
        return float(np.exp(logs.max() + np.log(union)))
