"""Each input's main and total effect on a function, from its values at given points.

The inputs may be a method's parameters or a problem's variables. A main effect is the share of the
variance that an input has alone, and a total effect also counts its interactions (Sobol, "Global
sensitivity indices for nonlinear mathematical models and their Monte Carlo estimates").
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis.sensitivity.polynomials import Input, Levels, Model, Polynomial
from rwbs_core.model.problem import Array

MOST_INPUTS = 50
LEAST_FIT = 0.7  # the share of the variance, noise aside, that it must predict at unseen points

_FEWEST_POINTS, _POINTS_PER_INPUT = 20, 4
_LEAST_NOISY_FIT = 0.25  # the same with the noise, so that noise alone never passes
_MOST_DOUBT = 0.3  # the coefficients' own uncertainty, as a share of the variance
_WIDEST = 0.6  # An interval that is wider than this says next to nothing.
_FOLDS, _ENOUGH_UNSEEN = (
    5,
    200,
)  # No further fold is fitted once so many points have been predicted.
_DRAWS = 400
_LEAST_CLEAR = 0.002  # A share below this is never said to stand out from the noise.
_MOVED_BY_SEEDS = 6.0  # times its variance in the model, which independent noise seldom reaches
_NEAREST = 0.03  # the least distance between well-separated points, as a share of the diagonal


class Share(NamedTuple):
    """A share of the variance, with its 95% interval."""

    value: float
    low: float
    high: float


class Effect(NamedTuple):
    main: Share
    total: Share
    clear: bool  # It is larger than that of a column of random numbers.


class Resamples(NamedTuple):
    """How far other seeds might move each value: a row for each, and a column for each resample."""

    deviations: Array
    seeds: int


class Check(NamedTuple):
    """How far a model can be trusted. Each share is of the values' variance."""

    points: int
    predicted: float = 0.0  # at points that it has not seen
    noise: float = 0.0  # 0 if it is not known
    doubt: float = 0.0  # what the points leave open about the terms, over the whole space
    widest: float = 0.0  # of the total effects' intervals

    @property
    def fit(self) -> float:
        """The share that it predicts of what is not noise."""
        return min(max(self.predicted, 0.0) / max(1 - self.noise, 1e-9), 1.0)

    @property
    def predicts(self) -> bool:
        return self.fit >= LEAST_FIT and self.predicted >= _LEAST_NOISY_FIT

    @property
    def passes(self) -> bool:
        return self.predicts and self.doubt <= _MOST_DOUBT and self.widest <= _WIDEST


@dataclass(frozen=True)
class Effects:
    """What a model found. If it failed its check, it has nothing else."""

    check: Check
    effects: Sequence[Effect] = ()
    pairs: Sequence[tuple[int, int, Share]] = ()  # the clear interactions, strongest first
    bands: Sequence[Array] = ()  # for each input, rows of its main effect and the band's two edges
    polynomial: Polynomial | None = None  # in the clear inputs alone


def points_needed(inputs: int) -> int:
    return max(_FEWEST_POINTS, _POINTS_PER_INPUT * inputs)


def well_separated(shares: Array, choice: NDArray[np.bool_], most: int) -> list[int]:
    """The indices of points that lie well apart: each next is the farthest from those before.

    An optimiser's points crowd round its best one, where nothing seems to matter and any model
    predicts well. ``shares`` are coordinates in the unit cube.
    """
    nearest, least = np.full(len(shares), np.inf), _NEAREST**2 * shares.shape[1]
    if shares.shape[1] == 1:  # at that distance, too few points would fit on a line
        least /= 4
    chosen: list[int] = []
    while len(chosen) < min(len(shares), most) and nearest.max() >= least:
        chosen.append(int(nearest.argmax()))
        steps = shares - shares[chosen[-1]]
        steps[:, choice] = steps[:, choice] != 0
        nearest = np.minimum(nearest, np.einsum("ij,ij->i", steps, steps))
    return chosen


def has_outliers(values: Array) -> bool:
    """Whether a few values would make up the variance, so that their ranks say more."""
    low, high = np.quantile(values, [0.05, 0.95])
    return bool(np.ptp(values) > 10 * (high - low))


def effects_of(
    inputs: Sequence[Input], levels: Levels, values: Array, resamples: Resamples | None = None
) -> Effects:
    """The effects, if a model of these finite and unequal values passes its check.

    A column of random numbers is fitted beside the inputs, to show what no effect looks like.
    """
    rng = np.random.default_rng(0)
    inputs = [*inputs, Input.even()]
    levels = np.column_stack([levels, rng.integers(len(inputs[-1].chances), size=len(values))])
    # What a seed adds to every value alike changes no effect.
    luck = resamples and resamples.deviations - resamples.deviations.mean(axis=0)
    noise = 0.0 if luck is None else min(float(np.mean(luck**2) / values.var()), 1.0)
    model = Model(inputs, levels, values)
    parts = _Parts(model, rng, noise, luck, resamples.seeds if resamples else 1)
    unsure = model.variances.sum()
    doubt = float(unsure / (unsure + model.coefficients @ model.coefficients))
    # A model predicts smooth luck as if it were an effect, and gets no credit for that.
    predicted = _predicted(inputs, levels, values, rng) - parts.smooth_luck
    check = Check(len(values), predicted, noise, doubt)
    if not check.passes:
        return Effects(check)

    present = model.degrees > 0
    order = present.sum(axis=1)
    nothing = max(parts.most_of_terms(present[:, -1]), _LEAST_CLEAR)
    effects = []
    for own in present.T[:-1]:
        total = parts.share(own, nothing)
        main = parts.share(own & (order == 1), nothing)
        effects.append(Effect(main, total, total.low > nothing))
    clear = [index for index, each in enumerate(effects) if each.clear]
    widest = max(each.total.high - each.total.low for each in effects)
    if not (check := check._replace(widest=widest)).passes:
        return Effects(check)
    shares = (
        (i, j, parts.share(present[:, i] & present[:, j] & (order == 2), nothing))
        for i, j in itertools.combinations(clear, 2)
    )
    pairs = [(i, j, share) for i, j, share in shares if share.low > nothing]
    bands = [parts.band(j, present[:, j] & (order == 1)) for j in range(len(effects))]
    pairs.sort(key=lambda pair: -pair[2].value)
    # The terms of the other inputs are mostly noise, which is largest in the corners of the space.
    kept = ~np.delete(present, clear, axis=1).any(axis=1)
    polynomial = replace(model.polynomial, coefficients=model.polynomial.coefficients * kept)
    return Effects(check, effects, pairs, bands, polynomial)


def _predicted(
    inputs: list[Input], levels: Levels, values: Array, rng: np.random.Generator
) -> float:
    """By cross-validation. Each fold's model learns its priors afresh, so that nothing leaks."""
    folds = rng.permutation(len(values)) % _FOLDS
    errors: list[float] = []
    for unseen in (folds == fold for fold in range(_FOLDS)):
        if len(errors) < _ENOUGH_UNSEEN:
            model = Model(inputs, levels[~unseen], values[~unseen])
            errors.extend(model.polynomial.at(levels[unseen]) - values[unseen])
    return float(1 - np.mean(np.square(errors)) / values.var())


class _Parts:
    """The variance in each of a model's terms, and in none of them, with draws for intervals."""

    def __init__(
        self, model: Model, rng: np.random.Generator, noise: float, luck: Array | None, seeds: int
    ) -> None:
        self._model = model
        self._variances = variances = model.variances
        self._draws = model.coefficients[:, None] + model.doubts(rng, _DRAWS)
        self._squares = model.coefficients**2
        self.smooth_luck = 0.0  # as a share of the variance
        if luck is not None:
            # All points share their seeds, so luck may vary smoothly and pass for an effect. Few
            # seeds tell little of its size, which gives these draws Student's heavy tails.
            moves = model.coefficients_of(luck)
            moves *= np.mean(moves**2, axis=1, keepdims=True) > _MOVED_BY_SEEDS * variances[:, None]
            tails = np.sqrt((seeds - 1) / rng.chisquare(seeds - 1, _DRAWS))
            self._draws += (
                moves @ rng.normal(0, moves.shape[1] ** -0.5, (moves.shape[1], _DRAWS)) * tails
            )
            self._squares = np.maximum(self._squares - np.mean(moves**2, axis=1), 0)
            self.smooth_luck = min(float(np.mean(moves**2, axis=1).sum()), noise)
            noise -= self.smooth_luck
        # The rest is variance that is too rough for the terms, and that the noise does not explain.
        self._rest = max(model.noise - noise, 0.0)
        left_over = model.noise * model.freedom / rng.chisquare(model.freedom, _DRAWS)
        self._rests = np.maximum(left_over - noise, 0.0)
        self._drawn_squares = self._draws**2
        self._wholes = self._drawn_squares.sum(axis=0) + self._rests
        # It is put where the terms are least sure, and the most unsure input has a part in it all.
        self._roughness = variances / (variances @ (model.degrees > 0)).max()

    def share(self, terms: NDArray[np.bool_], nothing: float) -> Share:
        """The share of these terms. Its interval allows for any part of the rest.

        A drawn square holds a coefficient's uncertainty twice: as the error of the fit, and as that
        of the draw. The prior decides how much of it is real, and the interval does not trust it.
        """
        own, variances = self._drawn_squares[terms].sum(axis=0), self._variances
        others = self._drawn_squares[~terms].sum(axis=0)
        least, least_of_others = (
            np.maximum(part - 2 * variances[chosen].sum(), 1e-12)
            for part, chosen in ((own, terms), (others, ~terms))
        )
        low = float(np.quantile(least / (least + others + self._rests), 0.025))
        most = own + self._rests
        high = float(np.quantile(most / (most + least_of_others), 0.975))
        part = self._squares[terms].sum()
        if low > nothing:  # Only an effect that is there can have a part that was not resolved.
            part += variances[terms].sum() + self._rest * self._roughness[terms].sum()
        value = float(part / (self._squares.sum() + variances.sum() + self._rest))
        return Share(*(round(each, 4) for each in (value, min(low, value), max(high, value))))

    def most_of_terms(self, terms: NDArray[np.bool_]) -> float:
        return float(np.quantile(self._drawn_squares[terms].sum(axis=0) / self._wholes, 0.975))

    def band(self, index: int, terms: NDArray[np.bool_]) -> Array:
        model = self._model
        polynomials = model.inputs[index].polynomials[:, model.degrees[terms, index]]
        edges = np.quantile(polynomials @ self._draws[terms], [0.025, 0.975], axis=1)
        curve = np.vstack([polynomials @ model.coefficients[terms], edges])
        return np.asarray(model.polynomial.mean + model.unit * curve)
