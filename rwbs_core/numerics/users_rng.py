"""The ``rng`` of a user's compiled method: numba's ``Generator``, with the forms that it lacks.

Those are ``choice``, ``integers`` with one bound, and ``uniform`` and ``normal`` with arrays. Each
draws NumPy's own numbers. Single numbers also come quicker than numba gives them.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import overload_method
from numpy.random import Generator

from rwbs_core.jit.compiler import compiled
from rwbs_core.jit.generator import RngType, bounded, numbas_own
from rwbs_core.numerics.draws import draw_normal, draw_uniform

RNG_TYPE = RngType()


def _absent(argument: Any) -> bool:
    return argument is None or isinstance(argument, types.NoneType | types.Omitted)


def _any_array(*arguments: Any) -> bool:
    return any(isinstance(each, types.Array) for each in arguments)


@compiled
def _up_to(rng: Generator, most: int) -> int:
    """``rng.integers(most + 1)``."""
    if most < 0:
        raise ValueError("low >= high")
    return int(bounded(rng.bit_generator, most)) if most else 0


@compiled
def _distinct(rng: Generator, count: int, size: int) -> Any:
    """``rng.choice(count, size, replace=False)``: Floyd's sample, or the tail of a shuffle."""
    if size > count:
        raise ValueError("Cannot take a larger sample than population when replace is False")
    if count > 10_000 and size > count // 50:
        chosen = np.arange(count)
    else:
        chosen = np.empty(size, np.int64)
        for i in range(size):
            chosen[i] = _up_to(rng, count - size + i)
            for j in range(i):
                if chosen[j] == chosen[i]:
                    chosen[i] = count - size + i
    for i in range(len(chosen) - 1, max(len(chosen) - size, 1) - 1, -1):
        j = _up_to(rng, i)
        chosen[i], chosen[j] = chosen[j], chosen[i]
    return chosen[len(chosen) - size :]


@compiled
def _shares(p: Any, count: int) -> Any:
    if len(p) != count or not (p >= 0).all() or not abs(p.sum() - 1) <= 2.0**-26:
        raise ValueError("p must hold a probability for each item, and they must sum to 1")
    sums = np.cumsum(p)
    return sums / sums[-1]


# numba compares the signature of each function below with that of the function that it returns,
# which is a lambda. Neither may therefore have annotations.
def _random(rng, size=None):  # type: ignore[no-untyped-def]
    if _absent(size):
        return lambda rng, size=None: draw_uniform(rng)
    return lambda rng, size=None: numbas_own(rng).random(size)


def _standard_normal(rng, size=None):  # type: ignore[no-untyped-def]
    if _absent(size):
        return lambda rng, size=None: draw_normal(numbas_own(rng))
    return lambda rng, size=None: numbas_own(rng).standard_normal(size)


def _uniform(rng, low=0.0, high=1.0, size=None):  # type: ignore[no-untyped-def]
    if _absent(size) and _any_array(low, high):
        return lambda rng, low=0.0, high=1.0, size=None: (
            low + (high - low) * rng.random((high - low).shape)
        )
    return lambda rng, low=0.0, high=1.0, size=None: low + (high - low) * rng.random(size)


def _normal(rng, loc=0.0, scale=1.0, size=None):  # type: ignore[no-untyped-def]
    if _absent(size) and _any_array(loc, scale):
        return lambda rng, loc=0.0, scale=1.0, size=None: (
            loc + scale * rng.standard_normal((loc + scale).shape)
        )
    return lambda rng, loc=0.0, scale=1.0, size=None: loc + scale * rng.standard_normal(size)


def _integers(rng, low, high=None, size=None):  # type: ignore[no-untyped-def]
    if _absent(high):
        return lambda rng, low, high=None, size=None: rng.integers(0, low, size)
    if _absent(size):
        return lambda rng, low, high=None, size=None: low + _up_to(rng, high - low - 1)
    return lambda rng, low, high=None, size=None: numbas_own(rng).integers(low, high, size)


def _choice(rng, a, size=None, replace=True, p=None):  # type: ignore[no-untyped-def]
    def weighted(rng, a, size=None, replace=True, p=None):  # type: ignore[no-untyped-def]
        if not replace:
            raise ValueError("compiled, rng.choice takes p or replace=False, but not both")
        return np.searchsorted(_shares(p, a), rng.random(size), side="right")

    if _any_array(a):
        return lambda rng, a, size=None, replace=True, p=None: a[
            rng.choice(len(a), size, replace, p)
        ]
    if not _absent(p):
        return weighted
    if _absent(size):
        return lambda rng, a, size=None, replace=True, p=None: rng.integers(a)
    return lambda rng, a, size=None, replace=True, p=None: (
        rng.integers(0, a, size) if replace else _distinct(rng, a, size)
    )


for _method in (_random, _standard_normal, _uniform, _normal, _integers, _choice):
    overload_method(RngType, _method.__name__.removeprefix("_"))(_method)
