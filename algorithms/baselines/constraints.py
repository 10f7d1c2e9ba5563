"""What the methods that are told the constraints share."""

import numpy as np
from scipy.optimize import nnls

from algorithms.baselines.library import SIDE
from algorithms.baselines.measurements import Measurements
from rwbs_core.methods.objective import Constraints
from rwbs_core.model.problem import Array

_REACH = 1e-4 * SIDE  # a start that ends further from a limit has not converged on it
_DEPTHS = SIDE * np.array([1e-14, 1e-12, 1e-10, 1e-8])  # how far inside the limits to aim, in turn


def columns(constraints: Constraints) -> tuple[slice, slice]:
    """Where a result has its inequalities, and its equalities."""
    split = 1 + constraints.inequalities
    return slice(1, split), slice(split, split + constraints.equalities)


def as_inequalities(results: Array, constraints: Constraints, slopes: bool = False) -> Array:
    """The constraints along the last axis, with two inequalities for each equality.

    Exactly the feasible points have none above zero. ``slopes`` leaves out the constant part.
    """
    below, equal = (results[..., each] for each in columns(constraints))
    tolerance = 0.0 if slopes else constraints.tolerance
    return np.concatenate([below, equal - tolerance, -equal - tolerance], axis=-1)


def step_inside(measured: Measurements, x: Array, constraints: Constraints) -> None:
    """Evaluate a feasible point beside ``x``, if a search has settled there just outside a limit.

    A solver accepts a violation of about its tolerance, but here that point cannot be the best.
    """
    excess = as_inequalities(measured.at(x), constraints)
    if not 0 < excess.max(initial=0.0) < np.inf:
        return
    normals = as_inequalities(measured.slopes(x).T, constraints, slopes=True).T
    lengths = np.linalg.norm(normals, axis=1)
    if (excess > _REACH * lengths).any():
        return
    near = (lengths > 0) & (excess > -_REACH * lengths)
    walls = np.vstack([-np.eye(len(x)), np.eye(len(x))])
    directions = np.vstack([normals[near] / lengths[near, None], walls])
    for depth in _DEPTHS:
        room = np.concatenate([-excess[near] / lengths[near] - depth, x, SIDE - x])
        step = _shortest_step(directions[room < _REACH], room[room < _REACH])
        if not np.abs(step).max() <= _REACH:
            return
        x = np.clip(x + step, 0.0, SIDE)
        excess = as_inequalities(measured.at(x), constraints)
        if not 0 < excess.max() < np.inf:
            return


def _shortest_step(directions: Array, room: Array) -> Array:
    """The shortest step with ``directions @ step <= room``. It is not finite if there is none.

    This is Lawson and Hanson's least distance programming, in units of the largest shortfall.
    """
    if (unit := -room.min(initial=0.0)) <= 0:
        return np.zeros(directions.shape[1])
    matrix = -np.vstack([directions.T, room / unit])
    target = np.append(np.zeros(directions.shape[1]), 1.0)
    with np.errstate(all="ignore"):
        try:
            residual = matrix @ nnls(matrix, target)[0] - target
        except RuntimeError:  # it ran out of iterations
            return np.full(directions.shape[1], np.nan)
        return np.asarray(-unit * residual[:-1] / residual[-1])
