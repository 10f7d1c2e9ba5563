"""NumPy's functions that a user's compiled method gets in a form of ours, with the same results.

Most methods call them for each point, and numba's own take longer than an evaluation.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import overload


def clip(a: Any, a_min: Any, a_max: Any, out: Any = None) -> Any:
    return np.clip(a, a_min, a_max, out)


def where(*arguments: Any) -> Any:
    return np.where(*arguments)


# As in ``users_rng``, numba allows no annotations here.
@overload(clip)
def _clip(a, a_min, a_max, out=None):  # type: ignore[no-untyped-def]
    if out in (None, types.none) and types.none not in (a_min, a_max):
        return lambda a, a_min, a_max, out=None: np.minimum(np.maximum(a, a_min), a_max)
    return lambda a, a_min, a_max, out=None: np.clip(a, a_min, a_max, out)


@overload(where)
def _where(*arguments):  # type: ignore[no-untyped-def]
    def of_vectors(*arguments):  # type: ignore[no-untyped-def]
        condition, a, b = arguments
        if not len(condition) == len(a) == len(b):
            return np.where(condition, a, b)
        chosen = np.empty_like(a)
        for i in range(len(a)):
            chosen[i] = a[i] if condition[i] else b[i]
        return chosen

    vectors = [each for each in arguments if getattr(each, "ndim", 0) == 1]
    if len(vectors) == 3 and vectors[1].dtype == vectors[2].dtype:
        return of_vectors
    return lambda *arguments: np.where(*arguments)


REPLACEMENTS = {"clip": clip, "where": where}
