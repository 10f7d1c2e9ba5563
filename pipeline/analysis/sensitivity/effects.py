"""Which input matters, by its share of the variance, and where a surface is as good as its best."""

from collections.abc import Callable

import numpy as np

from rwbs_core.model.problem import Array


def total_effects(function: Callable[[Array], Array], first: Array, second: Array) -> Array:
    """For each input, the share of a function's variance that is left when all others are fixed.

    ``first`` and ``second`` are independent samples of the inputs. This is Jansen's estimator of
    Sobol's total-effect index.
    """
    values, inputs = function(first), np.arange(first.shape[1])
    changes = [
        np.mean((function(np.where(inputs == i, second, first)) - values) ** 2) for i in inputs
    ]
    return np.asarray(np.minimum(np.array(changes) / (2 * values.var() or 1.0), 1.0))
