"""Gradients for a library that must stay in the cube."""

from collections.abc import Callable

import numpy as np

from algorithms.baselines.library import SIDE
from rwbs_core.model.problem import Array

_STEP = 2.0**-26  # the square root of the precision, as in SciPy


def forward_differences(batch: Callable[[Array], Array], x: Array, known: float | Array) -> Array:
    """The slopes at ``x``, whose value is ``known``. The step is backward at an upper bound, and a
    slope that is not finite becomes 0.

    If ``batch`` gives several numbers for each point, each of them gets a row of slopes.
    """
    steps = np.where(x + _STEP > SIDE, -_STEP, _STEP)
    slopes = (batch(x + np.diag(steps)) - known).T / steps
    return np.where(np.isfinite(slopes), slopes, 0.0)
