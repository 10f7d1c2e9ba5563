"""From the runs of a setting on a study's problems to its score."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from pipeline.analysis.grouping.labels import variant_labels
from pipeline.analysis.performance.metrics import COUNTS, Metric
from pipeline.analysis.performance.pareto import reference_points
from pipeline.analysis.performance.samples import Draws, everyone, read_samples
from pipeline.analysis.studies.parameters import Params, acting
from pipeline.configuration.identity import family_key, problem_key
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.studies import COMPLETE, DROPPED, NEVER, Study, Trial
from pipeline.store.schema.statements import batches
from rwbs_core.model.problem import Array

Metrics = dict[int, Metric]  # of one setting, by the place of each problem in ``Problems``

_CONFIGURATIONS_AT_ONCE = 500


class MissingRuns(LookupError):
    """The database lacks finished runs that a study names."""


def _problem_of(row: ConfigurationRow) -> tuple[str, str]:
    """A key that is equal for configurations which differ in their method alone."""
    settings = row.parsed_settings | {"algorithm": {"function": None}}
    code = row.identity.problem_key if row.identity else ""
    return family_key(settings, problem_key(settings["problem"])), code


def metrics_of(
    database: Database,
    study: Study,
    rows: Mapping[int, ConfigurationRow],
    seeds: range,
    references: Mapping[int, Array],
) -> Metrics:
    """The study's metric for a configuration on each problem. All its runs must be finished."""
    read = read_samples(database, [*rows.values()], seeds, study.metric in ("ecdf", "crossing"))
    samples = dict(zip(rows, read, strict=True))
    if any(len(each) < len(seeds) for each in samples.values()):
        raise MissingRuns
    return {n: Metric(study.metric, each, references.get(n)) for n, each in samples.items()}


class Problems:
    """The problems of a study, or those that it holds out. ``defaults`` has one row for each."""

    def __init__(
        self, database: Database, study: Study, defaults: Sequence[ConfigurationRow]
    ) -> None:
        self.database, self.study, self.defaults = database, study, list(defaults)
        self._places = {_problem_of(row): place for place, row in enumerate(defaults)}
        self.references: dict[int, Array] = {}  # for hypervolume, by place
        if study.metric == "hypervolume":  # the defaults' runs fix the reference point
            seeds = dict.fromkeys((row.id for row in defaults), range(study.seeds))
            points = reference_points(database, defaults, seeds, study.settings["reference"])
            self.references = {place: points[row.id] for place, row in enumerate(defaults)}

    @classmethod
    def of(cls, database: Database, study: Study, first_trial: Trial) -> "Problems":
        rows = stored_configurations(database, sorted(first_trial.configuration_ids))
        rows.sort(key=lambda row: (row.problem, row.dim, row.bbob_function or 0, row.instance))
        return cls(database, study, rows)

    @property
    def has_fixed_reference(self) -> bool:
        """Whether hypervolume is measured from a point that depends on no run."""
        return bool(self.study.settings["reference"] or self.defaults[0].true_front)

    def __len__(self) -> int:
        return len(self.defaults)

    @cached_property
    def labels(self) -> list[str]:
        return problem_labels(self.defaults)

    def measure(self, rows: Sequence[ConfigurationRow], seeds: range) -> Metrics:
        """The metrics of one setting's configurations, which may come in any order."""
        try:
            places = [self._places[_problem_of(row)] if len(self) > 1 else 0 for row in rows]
        except KeyError:
            raise MissingRuns from None
        by_place = dict(sorted(zip(places, rows, strict=True), key=lambda pair: pair[0]))
        return metrics_of(self.database, self.study, by_place, seeds, self.references)

    def of_trials(self, trials: Sequence[Trial]) -> Iterator[Metrics]:
        """The metrics of stored trials. An invalid one has none."""
        for some in batches(trials, _CONFIGURATIONS_AT_ONCE // len(self) + 1):
            ids = [number for trial in some for number in trial.configuration_ids]
            rows = dict(zip(ids, stored_configurations(self.database, ids), strict=True))
            for trial in some:
                own = [rows[number] for number in trial.configuration_ids]
                yield self.measure(own, range(trial.seeds or self.study.seeds))

    @cached_property
    def baseline(self) -> Metrics:
        """The defaults on the study's own seeds."""
        return self.measure(self.defaults, range(self.study.seeds))

    def losses(
        self, metrics: Metrics, draws: Draws, baseline: Metrics, ranks_misses: bool = False
    ) -> Array:
        """A row for each problem. With several, they are on the scale on which a baseline has 0."""
        if len(self) == 1:
            return metrics[0].losses(draws)[None]
        return np.array(
            [each.relative_losses(draws, baseline[n], ranks_misses) for n, each in metrics.items()]
        )

    def loss(self, metrics: Metrics) -> float:
        runs = everyone(next(iter(metrics.values())).sample)
        # A search needs to be led out of a region in which no run succeeds.
        return float(self.losses(metrics, runs, self.baseline, self.study.kind == "study").mean())

    def value_of(self, loss: Array | float) -> Array:
        """A loss, averaged over the problems, as a trial's value."""
        if len(self) == 1:
            return np.asarray(self.study.sign * loss)
        return np.asarray(np.exp(loss) if self.study.metric in COUNTS else loss)

    def trial(self, number: int, params: Params, metrics: Metrics) -> Trial:
        """The trial that has these runs. It was dropped from a race if they are not all."""
        sample, loss = next(iter(metrics.values())).sample, self.loss(metrics)
        ids = tuple(each.sample.configuration.id for each in metrics.values())
        state = NEVER if all(each.never_succeeds for each in metrics.values()) else COMPLETE
        trial = Trial(number, params, state, float(self.value_of(loss)), loss, None, ids)
        if (len(metrics), len(sample)) == (len(self), self.study.seeds):
            return trial
        reason = f"It was clearly behind after {len(metrics) * len(sample)} runs."
        return trial._replace(state=DROPPED, reason=reason, seeds=len(sample))


def problem_labels(rows: Sequence[ConfigurationRow]) -> list[str]:
    """For configurations of one setting: each one's problem, with its variant if it has several."""
    labels = zip(rows, variant_labels(rows), strict=True)
    return [f"{row.problem} {label}".strip() for row, label in labels]


def changes_in(study: Study, trial: Trial) -> Params:
    """The parameters to give to run a trial again. Trial 0 is the defaults, and needs none."""
    return acting(study.settings["space"], trial.params) if trial.number else {}


def best_of(trials: Sequence[Trial]) -> Trial:
    """The trial of the lowest loss among those that had all their runs. A tie goes to the first."""
    whole = (trial for trial in trials if trial.state in (COMPLETE, NEVER))
    return min(whole, key=lambda trial: np.inf if trial.loss is None else trial.loss)
