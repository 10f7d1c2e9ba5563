"""Figures of each run's final front. Objectives are scaled so that the true front spans 0 to 1."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from pipeline.analysis.performance import pareto
from pipeline.analysis.performance.samples import Sample
from pipeline.store.runs.fronts import unpack_true_front
from rwbs_core.model.problem import Array, Front


def _measure(name: str, sample: Sample) -> Array:
    stored = sample.configuration
    reference = pareto.reference_points(sample.database, [stored], {}, None)[stored.id]
    runs = pareto.measure_runs(sample.database, stored, None, reference)
    values = [getattr(run.final, name) for run in runs]
    return np.array([np.inf if each is None else each for each in values], dtype=float)


def by_piece(costs: Array, front: Front) -> list[Array]:
    """The scaled points, grouped by the piece of the true front that is nearest, however far."""
    low, extent = front.points.min(axis=0), np.ptp(front.points, axis=0)
    points = (costs[np.argsort(costs[:, 0])] - low) / extent
    pieces = front.segments[KDTree((front.points - low) / extent).query(points)[1]]
    return [points[pieces == each] for each in np.unique(pieces)]


def spread_in_pieces(pieces: list[Array]) -> float:
    """Deb's Δ for two objectives, without the ends and the jumps from piece to piece."""
    gaps = np.concatenate([[], *(np.linalg.norm(np.diff(p, axis=0), axis=1) for p in pieces)])
    return float(np.abs(gaps - gaps.mean()).sum() / gaps.sum()) if len(gaps) else np.inf


def _pieces(sample: Sample) -> Iterator[list[Array]]:
    stored = sample.configuration
    if front := unpack_true_front(stored):
        for _, packed in pareto.fronts_of(sample.database, stored, None, "final"):
            yield by_piece(pareto.front_costs(stored, packed), front)


OF_FRONTS: dict[str, Callable[[Sample], Array]] = {
    **{name: partial(_measure, name) for name in ("hv_ratio", "igd_plus", "spread", "segments")},
    "nearest_pieces": lambda sample: np.array([len(each) for each in _pieces(sample)], dtype=float),
    "spread_in_pieces": lambda sample: np.array(list(map(spread_in_pieces, _pieces(sample)))),
}
