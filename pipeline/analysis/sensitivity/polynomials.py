"""A model of a function as a sum of products of orthonormal polynomials, one for each input.

The square of a term's coefficient is its part of the function's variance, so Sobol's indices are
sums of squares (Sudret, "Global sensitivity analysis using polynomial chaos expansions"). The
coefficients have normal priors, whose variances are learnt by maximising the evidence. They say
how large, how smooth and how interactive each input's effect is, and so which terms are worth
having. The time grows with the number of points, where a Gaussian process's grows with its cube.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, lapack

from rwbs_core.model.problem import Array

Levels = NDArray[np.intp]  # a row for each point, with the level of each input

CONTINUOUS_LEVELS = 512  # Rounding to so many levels changes a smooth function's variance by 1e-5.

_HIGHEST_DEGREE = 32  # These resolve a cliff to within 2% of its variance.
_FEWEST_TERMS, _MOST_TERMS = 150, 900
_SURE_DEGREES = 2  # These terms of each input stay in the model, so that its prior can recover.
# The terms are chosen again after each round. Early rounds have only this share of them.
_ROUNDS, _STEPS = (0.4, 0.6, 1.0), 4
_LONGEST_STEP = 0.5  # of one of the prior's numbers, in its standard deviations
_LEAST_NOISE = 1e-6  # as a share of the variance; it keeps the equations well conditioned
# The usual value of each kind of the prior's numbers, and their standard deviation about it.
_SIZE, _JOINT_SIZE, _INTERACTION = (-4.0, 4.0), (-2.5, 2.5), (-1.5, 3.0)
_DECAY, _SLOPE = (3.0, 1.2), (0.5, 2.5)


@dataclass(frozen=True, eq=False)
class Input:
    """An input whose values have been sorted into levels."""

    chances: Array  # of each level
    ordered: bool = True

    @classmethod
    def even(cls, levels: int = CONTINUOUS_LEVELS, ordered: bool = True) -> "Input":
        return cls(np.full(levels, 1 / levels), ordered)

    @cached_property
    def polynomials(self) -> Array:
        """A row for each level, and a column for each degree from 0. They are orthonormal."""
        count, roots = len(self.chances), np.sqrt(self.chances)[:, None]
        middles = 2 * np.cumsum(self.chances) - self.chances - 1
        degree = min(count - 1, _HIGHEST_DEGREE) if self.ordered else count - 1
        found = np.linalg.qr(roots * np.polynomial.legendre.legvander(middles, degree))[0] / roots
        return np.asarray(found * np.sign(found[0, 0]))


def _terms_at(inputs: list[Input], degrees: Levels, levels: Levels) -> Array:
    """The value of each term at each point, with a row for each point."""
    terms = np.ones((len(degrees), len(levels)))
    for each, own_levels, own_degrees in zip(inputs, levels.T, degrees.T, strict=True):
        used = np.flatnonzero(own_degrees)
        terms[used] *= each.polynomials[own_levels].T[own_degrees[used]]
    return terms.T


@dataclass(frozen=True, eq=False)
class Polynomial:
    """A fitted function, in the units of its values."""

    inputs: list[Input]
    degrees: Levels  # a row for each term, with its degree in each input
    coefficients: Array
    mean: float

    def at(self, levels: Levels) -> Array:
        terms = _terms_at(self.inputs, self.degrees, levels)
        return np.asarray(self.mean + terms @ self.coefficients)

    def over(self, free: Sequence[int], within: Mapping[int, Levels]) -> Array:
        """Its mean at each level of the ``free`` inputs, with an axis for each of them.

        The mean is over the other inputs, which are kept ``within`` those levels, if any are given.
        """
        weights = self.coefficients.copy()
        for index, each in enumerate(self.inputs):
            if index not in free:
                kept = within.get(index, slice(None))
                means = np.average(each.polynomials[kept], axis=0, weights=each.chances[kept])
                weights *= means[self.degrees[:, index]]
        first, *second = (self.inputs[j].polynomials[:, self.degrees[:, j]] for j in free)
        return np.asarray(
            self.mean + ((first * weights) @ second[0].T if second else first @ weights)
        )


class _Prior:
    """The logarithm of a term's prior variance, as a linear function of a few numbers.

    Each input has a size for the terms that it has alone, and another for those that it shares.
    Both decay by a power of the degree, and differ between odd and even degrees, since an effect
    may be a slope or a valley. One last number scales all interactions.
    """

    def __init__(self, inputs: list[Input]) -> None:
        self._inputs, self._ordered = inputs, np.array([each.ordered for each in inputs])
        of_inputs = np.repeat([_SIZE, _JOINT_SIZE, _DECAY, _SLOPE], len(inputs), axis=0)
        self._usual, deviations = np.vstack([of_inputs, _INTERACTION]).T
        self._precision, self._longest = deviations**-2.0, _LONGEST_STEP * deviations
        self.numbers = self._usual.copy()

    def features(self, degrees: Levels, shared: bool = False) -> Array:
        """A row for each term, whose product with ``numbers`` is its log variance."""
        present = degrees > 0
        joint = shared | (present.sum(axis=1, keepdims=True) > 1)
        shaped = present & self._ordered
        roughness = np.log(np.maximum((degrees + 1) // 2, 1)) * shaped
        oddness = (degrees % 2 - 0.5) * shaped
        return np.hstack([present & ~joint, present & joint, -roughness, oddness, joint])

    def likeliest_terms(self, count: int) -> Levels:
        """The terms of the largest variance: a row for each, with its degree in each input."""
        dim = len(self._inputs)
        alone, products, scores = [], np.zeros((1, dim), np.intp), np.zeros(1)
        for j, each in enumerate(self._inputs):  # a beam search, which adds one input at a time
            own = np.outer(np.arange(each.polynomials.shape[1]), np.arange(dim) == j)
            alone.append(own[1:])
            factors = self.features(own, shared=True)[:, :-1] @ self.numbers[:-1]
            extended = (scores[:, None] + np.minimum(factors, 0)).ravel()
            kept = np.argsort(-extended, kind="stable")[: 3 * count]
            products, scores = products[kept // len(own)] + own[kept % len(own)], extended[kept]
        terms = np.vstack([*alone, products[(products > 0).sum(axis=1) > 1]])
        sure = ((terms > 0).sum(axis=1) == 1) & (terms.max(axis=1) <= _SURE_DEGREES)
        order = np.lexsort((-self.features(terms) @ self.numbers, ~sure))
        return np.asarray(terms[order[:count]])

    def improve(self, features: Array, slopes: Array, curvature: Array) -> None:
        """A step of Fisher's scoring, from the evidence's derivatives by each log variance."""
        slope = features.T @ slopes - self._precision * (self.numbers - self._usual)
        step = np.linalg.solve(features.T @ curvature @ features + np.diag(self._precision), slope)
        self.numbers += step.clip(-self._longest, self._longest)


class Model:
    """Fitted to ``values`` at ``levels``. Its own units give the values a variance of 1."""

    def __init__(self, inputs: list[Input], levels: Levels, values: Array) -> None:
        self.inputs = inputs
        self.centre, self.unit = float(values.mean()), float(values.std()) or 1.0
        y, prior = (values - self.centre) / self.unit, _Prior(inputs)
        self.noise = 0.3  # the variance of what the terms leave over
        most = min(max(len(y), _FEWEST_TERMS, 5 * len(inputs)), _MOST_TERMS)
        for share in _ROUNDS:
            self.degrees = prior.likeliest_terms(max(int(share * most), 4 * len(inputs)))
            terms, features = _terms_at(inputs, self.degrees, levels), prior.features(self.degrees)
            self._term_means = terms.mean(axis=0)  # taking them out fits the constant
            self._terms = terms - self._term_means
            gram = self._terms.T @ self._terms
            for _ in range(_STEPS):
                determined = self._solve(gram, y, features @ prior.numbers)
                prior.improve(
                    features,
                    ((self.coefficients / self._deviations) ** 2 - np.diag(determined)) / 2,
                    determined**2 / 2,
                )
                left = y - self._terms @ self.coefficients
                freedom = max(len(y) - 1 - np.trace(determined), 1.0)
                self.noise = max(float(left @ left) / freedom, _LEAST_NOISE)
        self._solve(gram, y, features @ prior.numbers)
        self.freedom = float(freedom)  # of the estimate of ``noise``
        scaled = self.unit * self.coefficients
        mean = self.centre - float(self._term_means @ scaled)
        self.polynomial = Polynomial(inputs, self.degrees, scaled, mean)

    def _solve(self, gram: Array, y: Array, log_variances: Array) -> Array:
        """Find the posterior. The matrix returned says how far the data decide each term."""
        self._deviations = deviations = np.exp(np.minimum(log_variances, 1.0) / 2)
        identity = np.eye(len(gram))
        scaled = gram * np.outer(deviations, deviations / self.noise) + identity
        inverse = lapack.dtrtri(cholesky(scaled, check_finite=False))[0]
        self._root = deviations[:, None] * inverse  # times its transpose, it is the covariance
        self.coefficients = self.coefficients_of(y * self.unit)
        return np.asarray(identity - inverse @ inverse.T)

    def coefficients_of(self, values: Array) -> Array:
        """What other values at the same points would give. Each may be a column."""
        projected = self._root.T @ (self._terms.T @ values)
        return np.asarray(self._root @ projected / (self.noise * self.unit))

    def doubts(self, rng: np.random.Generator, count: int) -> Array:
        """Errors that the coefficients may have, a column for each draw from the posterior."""
        return np.asarray(self._root @ rng.standard_normal((len(self._root), count)))

    @property
    def variances(self) -> Array:
        """Of each coefficient."""
        return np.asarray((self._root**2).sum(axis=1))
