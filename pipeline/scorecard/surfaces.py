"""Figures of RWBS's sensitivity surface.

Each takes a table of logarithms of evaluations, with a row for each population size P_s and a
column for each number of boosting steps N_B, and then those two lists of levels.
"""

from collections.abc import Callable

import numpy as np
from scipy import stats

from pipeline.analysis.sensitivity.surfaces import variance_shares
from rwbs_core.model.problem import Array


def _best_row(table: Array) -> int:
    return int(table.mean(axis=1).argmin())


def _effect_at_best_size(table: Array, sizes: Array, boosts: Array) -> float:
    parts = np.array_split(table[_best_row(table)], min(4, len(boosts)))
    return float(np.exp(np.ptp([band.mean() for band in parts])))


def _cost_of_advice(table: Array, sizes: Array, boosts: Array) -> float:
    advised = table[np.ix_((sizes >= 5) & (sizes <= 15), (boosts >= 5) & (boosts <= 20))]
    return float(np.exp(advised.mean() - table.min())) if advised.size else np.nan


def _diagonal(table: Array, sizes: Array, boosts: Array) -> tuple[Array, Array]:
    """The rows that have cells on both sides of N_B = P_s, and which cells have N_B < P_s."""
    crossed = (sizes > boosts.min()) & (sizes <= boosts.max())
    return table[crossed], (boosts < sizes[crossed, None]).astype(float)


def _within_rows(table: Array) -> Array:
    return np.asarray(table - table.mean(axis=1, keepdims=True)).ravel()


def _step(table: Array, short: Array) -> tuple[float, float]:
    """Fits one step, the same in all rows: its height, and its share of the variance in rows."""
    losses, marks = _within_rows(table), _within_rows(short)
    with np.errstate(invalid="ignore"):
        height = (losses @ marks) / (marks @ marks)
        return float(height), float(height * (losses @ marks) / (losses @ losses))


def _diagonal_lead(table: Array, sizes: Array, boosts: Array) -> float:
    """How much more variance the rule N_B >= P_s explains than the best rule N_B >= constant."""
    rows, short = _diagonal(table, sizes, boosts)
    fixed = [_step(rows, np.broadcast_to(boosts < c, rows.shape))[1] for c in boosts[1:]]
    return _step(rows, short)[1] - max(fixed, default=np.nan)


OF_SURFACES: dict[str, Callable[[Array, Array, Array], float]] = {
    "share_difference": lambda table, *_: float(np.subtract(*variance_shares(table)[:2])),
    "best_size": lambda table, sizes, _: float(sizes[_best_row(table)]),
    "size_trend": lambda table, sizes, _: float(stats.spearmanr(sizes, table.mean(axis=1))[0]),
    "effect_at_best_size": _effect_at_best_size,
    "cost_of_advice": _cost_of_advice,
    "diagonal_cost": lambda *surface: float(np.exp(_step(*_diagonal(*surface))[0])),
    "diagonal_share": lambda *surface: _step(*_diagonal(*surface))[1],
    "diagonal_lead": _diagonal_lead,
}
