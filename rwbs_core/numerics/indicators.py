"""How good a set of points is as a Pareto front. Points are rows of costs."""

from typing import NamedTuple

import moocore
import numpy as np
from numpy.typing import NDArray

from rwbs_core.model.problem import REFERENCE, Array, Front
from rwbs_core.numerics import many_objectives

_MOST_EXACT_OBJECTIVES = 5
_MOST_MEASURED, _MOST_SORTED = 31, 255  # the most objectives that moocore measures and sorts
_NEAR = 0.05  # a piece of the scaled true front counts as found if a point is this close


class Measures(NamedTuple):
    """The quality of one set of points. A measure that needs the true front is ``None`` without
    one.
    """

    points: int
    hypervolume: float
    hv_ratio: float | None
    igd_plus: float | None
    spread: float | None
    segments: int | None


def non_dominated(costs: Array) -> NDArray[np.bool_]:
    """Which points no other dominates. Of equal points, only the first counts."""
    if len(costs) < 2:
        return np.ones(len(costs), dtype=bool)
    if costs.shape[1] > _MOST_SORTED:
        return many_objectives.non_dominated(costs)
    return np.asarray(moocore.is_nondominated(costs))


def pareto_ranks(costs: Array) -> NDArray[np.int64]:
    """A rank for each point, such that a point has a lower rank than any that it dominates."""
    if costs.shape[1] > _MOST_SORTED:
        return many_objectives.dominators(costs)
    return np.asarray(moocore.pareto_rank(costs))


def hypervolume(costs: Array, reference: Array) -> float:
    if not len(costs):
        return 0.0
    if costs.shape[1] > _MOST_MEASURED:
        return many_objectives.hypervolume(costs, reference)
    if costs.shape[1] > _MOST_EXACT_OBJECTIVES:
        return float(moocore.hv_approx(costs, ref=reference, nsamples=20_000))
    return float(moocore.hypervolume(costs, ref=reference))


def reference_for(costs: Array) -> Array:
    """A reference point for hypervolume: beyond the worst costs by a tenth of their range."""
    extent = np.ptp(costs, axis=0)
    return np.asarray(costs.max(axis=0) + (REFERENCE - 1) * np.where(extent > 0, extent, 1.0))


def _scaled(costs: Array, frame: Array) -> Array:
    """The costs on the scale in which the points of ``frame`` span the unit cube."""
    extent = np.ptp(frame, axis=0)
    return np.asarray((costs - frame.min(axis=0)) / np.where(extent > 0, extent, 1.0))


def hv_ratio(costs: Array, front: Front) -> float:
    """The points' hypervolume as a share of the true front's."""
    reference = np.full(costs.shape[1], REFERENCE)
    return hypervolume(_scaled(costs, front.points), reference) / front.volume


def _nearest(points: Array, among: Array, k: int = 1) -> tuple[Array, NDArray[np.intp]]:
    from scipy.spatial import KDTree  # slow to import

    distances, indices = KDTree(among).query(points, [k])
    return distances[:, 0], indices[:, 0]


def spread(points: Array, ends: Array) -> float | None:
    """Deb's Δ: 0 for even gaps that reach the ``ends``.

    Gaps are between consecutive points; with more than two objectives, to the nearest one.
    """
    if len(points) < 2:
        return None
    if points.shape[1] == 2:
        gaps = np.linalg.norm(np.diff(points[np.argsort(points[:, 0])], axis=0), axis=1)
    else:
        gaps, _ = _nearest(points, points, 2)
    short = _nearest(ends, points)[0].sum() if len(ends) else 0.0
    return float((short + np.abs(gaps - gaps.mean()).sum()) / (short + gaps.sum()))


def measure(costs: Array, reference: Array, front: Front | None) -> Measures:
    """All measures of a set of points. For distances, the objectives are scaled so that the true
    front spans the unit cube or, without one, so that the points do.
    """
    volume = hypervolume(costs, reference)
    if front is None:
        even = spread(_scaled(costs, costs), costs[:0]) if len(costs) else None
        return Measures(len(costs), volume, None, None, even, None)
    if not len(costs):
        return Measures(0, 0.0, 0.0, np.inf, None, 0)
    points, truth = _scaled(costs, front.points), _scaled(front.points, front.points)
    distances, nearest = _nearest(points, truth)
    return Measures(
        len(costs),
        volume,
        hv_ratio(costs, front),
        float(moocore.igd_plus(points, ref=truth)),
        spread(points, truth[truth.argmax(axis=0)]),
        len(set(front.segments[nearest[distances <= _NEAR]])),
    )
