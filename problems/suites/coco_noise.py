"""The three kinds of noise of bbob-noisy (Hansen, Finck, Ros and Auger 2009, RR-6869).

COCO's library returns only noisy values, from one generator that takes no seed. So we reset that
generator before each call and take the known noise out again, which gives the true value. The noise
that a method sees is then drawn from the run's seed.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from numpy.random import Generator

from problems.suites.coco_library import c_library
from rwbs_core.model.problem import Array

_GAUSSIAN, _UNIFORM, _CAUCHY = range(3)
_LAST_MODERATE = 106
_OFFSET = 1.01e-8  # COCO adds it to every noisy value
_TINY = 1e-99


class _Draws(NamedTuple):
    uniform: float
    second_uniform: float
    normal: float
    second_normal: float


class Noise:
    """The noise of one function. It acts on a value's *gap*, its distance above the optimum."""

    def __init__(self, function_id: int, dim: int, optimum: float) -> None:
        self._kind, self._optimum = (function_id - 101) % 3, optimum
        severe = function_id > _LAST_MODERATE
        self._strength, self._outliers = (1.0, 0.2) if severe else (0.01, 0.05)
        self._alpha = self._strength * (0.49 + 1 / dim)
        library = c_library()
        library.coco_reset_seeds()
        uniform, normal = library.coco_sample_uniform_noise, library.coco_sample_gaussian_noise
        self._first = _Draws(uniform(), uniform(), normal(), normal())

    def _disturbed(self, gap: float, draws: _Draws) -> float:
        if self._kind == _GAUSSIAN:
            return gap * math.exp(self._strength * draws.normal)
        if self._kind == _UNIFORM:
            growth = math.pow(1e9 / (gap + _TINY), self._alpha * draws.second_uniform)
            return gap * math.pow(draws.uniform, self._strength) * max(1.0, growth)
        outlier = draws.normal / (abs(draws.second_normal) + _TINY)
        return gap + self._strength * max(0.0, 1e3 + outlier * (draws.uniform < self._outliers))

    def add(self, value: float, rng: Generator) -> float:
        draws = _Draws(rng.random(), rng.random(), rng.standard_normal(), rng.standard_normal())
        return self._optimum + _OFFSET + self._disturbed(max(value - self._optimum, 0.0), draws)

    def true_value(self, function: Callable[[Array], float], x: Array) -> float:
        c_library().coco_reset_seeds()
        noisy, first = max(float(function(x)) - self._optimum - _OFFSET, 0.0), self._first
        if self._kind == _GAUSSIAN:
            gap = noisy / self._disturbed(1.0, first)
        elif self._kind == _UNIFORM:
            gap = noisy / math.pow(first.uniform, self._strength)
            if gap < 1e9:
                gap = 1e9 * math.pow(gap / 1e9, 1 / (1 - self._alpha * first.second_uniform))
        else:
            gap = max(noisy - self._disturbed(0.0, first), 0.0)
        return self._optimum + gap
