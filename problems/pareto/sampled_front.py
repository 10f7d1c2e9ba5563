"""A true front of any number of objectives, of which only a sample is known."""

import numpy as np

from rwbs_core.model.problem import REFERENCE, Array, Front
from rwbs_core.numerics.indicators import hypervolume, non_dominated

_MOST_KEPT = 1000
_GAP = 4  # Points belong to one piece if they are within so many of the sample's wider spacings.
_NARROWEST_GAP = 0.05


def _spread_out(points: Array) -> list[int]:
    """The indices of the ends, and then each time of the point that is farthest from all before."""
    ends = list(dict.fromkeys([*points.argmin(axis=0), *points.argmax(axis=0)]))
    chosen: list[int] = []
    distances, columns = np.full(len(points), np.inf), points.T.copy()
    while len(chosen) < min(_MOST_KEPT, len(points)):
        chosen.append(int(ends.pop() if ends else distances.argmax()))
        distances = np.minimum(distances, np.square(columns - columns[:, chosen[-1:]]).sum(axis=0))
    return sorted(chosen)


def front_through(costs: Array) -> Front | None:
    """The front of the non-dominated rows, unless they leave some objective without a range."""
    from scipy.sparse.csgraph import connected_components  # These are slow to import.
    from scipy.spatial.distance import cdist

    points = np.unique(costs[non_dominated(costs)], axis=0)
    if not np.ptp(points, axis=0).all():
        return None
    scaled = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    kept = _spread_out(scaled)
    distances = cdist(scaled[kept], scaled[kept])
    nearest = np.partition(distances, 1)[:, 1]
    # A sample may be sparse where the front is steep, so each point joins at least its nearest.
    reach = np.maximum(nearest, max(_GAP * np.quantile(nearest, 0.9), _NARROWEST_GAP))
    _, pieces = connected_components(distances <= reach, directed=False)
    volume = hypervolume(scaled, np.full(costs.shape[1], REFERENCE))
    return Front(points[kept], pieces.astype(float), volume)
