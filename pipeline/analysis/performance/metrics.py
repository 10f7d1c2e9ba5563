"""What tuning optimises, and how scores on several problems are made comparable."""

import copy
import math
from typing import Literal

import numpy as np

from pipeline.analysis.performance import statistics
from pipeline.analysis.performance.pareto import front_costs, fronts_of
from pipeline.analysis.performance.pools import Pool
from pipeline.analysis.performance.samples import Draws, Sample, everyone
from rwbs_core.model.problem import Array
from rwbs_core.numerics.indicators import hypervolume

Name = Literal["ert", "crossing", "final", "ecdf", "hypervolume"]

TITLES = {
    "ert": "ERT",
    "crossing": "mean crossing",
    "final": "median best value",
    "ecdf": "area under the ECDF",
    "hypervolume": "median hypervolume",
}
COUNTS = ("ert", "crossing")  # these count evaluations, and are analysed as logarithms

_FLOOR = 1e-12  # differences from the optimum below this are all the same
_HUGE = 1e300


def sign_of(metric: str, problem_sign: int) -> int:
    """-1 if a higher value of the metric is better, and otherwise 1."""
    return {"final": problem_sign, "ecdf": -1, "hypervolume": -1}.get(metric, 1)


def _squashed(gap: Array) -> Array:
    """Rises from 0 to 1 over all positive numbers, and tells apart those of any size."""
    with np.errstate(divide="ignore"):
        return np.asarray(0.5 + np.arctan(np.log10(np.maximum(gap, 0))) / math.pi)


class Metric:
    """One metric on the finished runs of one configuration.

    Its methods take rows of indices of runs, and give a number for each row. A *loss* is the metric
    turned so that lower is better. A *miss* is a sample in which the metric sees no success at all.
    """

    def __init__(self, name: str, sample: Sample, reference: Array | None = None) -> None:
        self.name, self.sample = name, sample
        self.sign = sign_of(name, sample.configuration.sign)
        self._each = sample.costs  # what each run contributes
        self._gaps = sample.costs - (sample.target or 0.0)  # how far each run is from success
        if name == "ecdf":
            self._each = statistics.ecdf_areas(sample)
        elif name == "hypervolume":
            assert reference is not None
            found = dict(fronts_of(sample.database, sample.configuration, sample.seeds, "final"))
            fronts = [
                front_costs(sample.configuration, found[each]) for each in sample.ids.tolist()
            ]
            self._each = np.array([hypervolume(front, reference) for front in fronts])
            self._gaps = np.array([(f - reference).max(axis=1).min(initial=np.inf) for f in fronts])

    def joined(self, other: "Metric") -> "Metric":
        """The metric on its own runs followed by those of another setting on the same problem."""
        both = copy.copy(self)
        both.sample = Pool([self.sample, other.sample], relative=False)
        both._each, both._gaps = (
            np.append(self._each, other._each),
            np.append(self._gaps, other._gaps),
        )
        return both

    @property
    def is_median(self) -> bool:
        return self.name in ("final", "hypervolume")

    def values(self, draws: Draws) -> Array:
        """The metric itself, in the user's own sign."""
        if self.name == "ert":
            return statistics.ert(self.sample, draws)
        if self.name == "crossing":
            return statistics.crossing(self.sample, draws)
        if self.name == "ecdf":
            return np.asarray(self._each[draws].mean(axis=1))
        median = np.median(self._each[draws], axis=1)
        return np.asarray(self.sign * median if self.name == "final" else median)

    @property
    def value(self) -> float:
        return float(self.values(everyone(self.sample))[0])

    def _missed(self, values: Array) -> Array:
        return np.asarray(values == 0 if self.name in ("ecdf", "hypervolume") else np.isinf(values))

    @property
    def never_succeeds(self) -> bool:
        return bool(self._missed(np.array(self.value)))

    def _ceiling(self, draws: Draws) -> float:
        """The highest ERT or crossing that is possible if at least one run succeeds."""
        return float(
            self.sample.configuration.budget * (draws.shape[1] if self.name == "ert" else 1)
        )

    def losses(self, draws: Draws) -> Array:
        """The metric as finite losses. Misses come after all successes, by how near they were."""
        values = self.values(draws)
        gaps = self._gaps[draws]
        distance = _squashed(
            gaps.mean(axis=1) if self.name == "crossing" else np.median(gaps, axis=1)
        )
        distance = (distance + np.isinf(gaps).mean(axis=1)) / 2  # and by runs with no point at all
        if self.name in COUNTS:
            distance = self._ceiling(draws) * (2 + distance)
        elif self.name == "final":
            distance = _HUGE * distance
        return np.asarray(np.where(self._missed(values), distance, self.sign * values))

    def relative_losses(self, draws: Draws, default: "Metric", ranks_misses: bool = False) -> Array:
        """The losses on a scale that all problems share, on which the defaults score 0.

        With ``ranks_misses``, an ECDF that has no area costs more, by how far its runs stayed away.
        """
        if self.name == "ecdf" and not ranks_misses:
            return np.asarray(default.value - self.values(draws))
        losses, base = self.losses(draws), default.losses(everyone(default.sample))[0]
        if self.name in COUNTS:
            return np.asarray(np.log(losses / base))
        if self.name == "ecdf":
            return np.asarray(losses - base)
        if self.name == "hypervolume":
            return np.asarray(np.arcsinh((losses - base) / abs(base or 1.0)))
        if self.sample.optimum is not None:
            gaps = np.maximum(np.append(losses, base) - self.sample.optimum, _FLOOR)
            return np.asarray(np.log(gaps[:-1]) - np.log(gaps[-1]))
        finite = default.sample.costs[np.isfinite(default.sample.costs)]
        unit = float(np.ptp(finite)) if len(finite) else 0.0
        return np.asarray(
            np.arcsinh(np.clip((losses - base) / (unit or abs(base) or 1), -_HUGE, _HUGE))
        )

    def analysed(self, draws: Draws) -> Array:
        """Losses for an analysis of variance: logarithms of counts, or of gaps to an optimum.

        An ERT or a crossing that is infinite counts as its ceiling.
        """
        values = self.values(draws)
        if self.name in COUNTS:
            return np.asarray(np.log(np.minimum(values, self._ceiling(draws))))
        if self.name == "final" and self.sample.optimum is not None:
            return np.asarray(np.log(np.maximum(self.sign * values - self.sample.optimum, _FLOOR)))
        return np.asarray(self.sign * values)

    def unanalysed(self, losses: Array) -> Array:
        """The metric's values that have these analysed losses."""
        if self.name in COUNTS:
            return np.asarray(np.exp(losses))
        if self.name == "final" and self.sample.optimum is not None:
            losses = np.exp(losses) + self.sample.optimum
        return np.asarray(self.sign * losses)
