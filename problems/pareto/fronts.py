"""True fronts, from dense samples."""

import numpy as np
from numpy.typing import NDArray

from rwbs_core.model.problem import REFERENCE, Array, Front

_SAMPLE = 1000  # about how many points of a front are kept
_GAP = 0.02  # a longer step along the scaled front starts a new piece


def dense(low: float = 0.0, high: float = 1.0) -> Array:
    return np.linspace(low, high, 200_001)


def non_dominated(first: Array, second: Array) -> NDArray[np.intp]:
    """The indices of the non-dominated points of two objectives, sorted by the first objective."""
    order = np.lexsort((second, first))
    earlier = np.minimum.accumulate(np.concatenate([[np.inf], second[order][:-1]]))
    return order[second[order] < earlier]


def front_of(first: Array, second: Array) -> Front:
    """The front of two objectives among densely sampled values."""
    points = np.column_stack([first, second])[non_dominated(first, second)]
    scaled = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    volume = np.sum(np.diff(scaled[:, 0], append=REFERENCE) * (REFERENCE - scaled[:, 1]))
    steps = np.linalg.norm(np.diff(scaled, axis=0, prepend=scaled[:1]), axis=1)
    breaks = np.flatnonzero(steps > _GAP)
    along = np.cumsum(np.where(steps > _GAP, 0.0, steps))
    even = np.searchsorted(along, np.linspace(0, along[-1], _SAMPLE))
    chosen = np.unique(np.concatenate([even, breaks, breaks - 1, [len(points) - 1]]))
    return Front(points[chosen], np.cumsum(steps > _GAP)[chosen].astype(float), float(volume))
