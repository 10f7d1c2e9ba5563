"""Runs the ordinary runs that trials consist of, and measures them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pipeline.analysis.performance.metrics import Metric
from pipeline.analysis.performance.pareto import reference_points
from pipeline.analysis.performance.samples import Sample
from pipeline.configuration.spec import Job
from pipeline.reuse.identity.recognition import recognise
from pipeline.reuse.identity.superseded import with_old_runs
from pipeline.session.recorder import blames_objective
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import runs_of, stored_configurations
from pipeline.store.runs.studies import Study, Trial, enter_study, read_trials, studies_like
from pipeline.store.schema.models import FAILED, Run
from pipeline.sweep.launching import Executor, Report
from pipeline.sweep.plan import own_reference
from pipeline.tune.plans import Plan
from rwbs_core.errors import InputError
from rwbs_core.model.problem import Array


class RunFailed(OSError):
    """A run failed in a way that stops its study until the user has mended the cause."""


def find_study(database: Database, plan: Plan) -> Study:
    """The stored study whose trials today's code still gives, or else a new one."""
    for study in (alike := studies_like(database, plan.study)):
        if study.key == plan.study.key:
            return study
    for study in alike:
        trials = [each for each in read_trials(database, study) if each.configuration_ids]
        # The first trial alone rules most studies out, and saves replaying the others.
        if trials and all(
            _still_hold(database, plan, study, part) for part in (trials[:1], trials)
        ):
            return study
    return enter_study(database, plan.study)


def _still_hold(database: Database, plan: Plan, study: Study, trials: Sequence[Trial]) -> bool:
    try:
        each_trials = [
            plan.configurations(trial.params if trial.number or study.kind == "surface" else {})
            for trial in trials
        ]
    except InputError:
        return False
    distinct = {each.key: each for own in each_trials for each in own}
    ids = dict(zip(distinct, recognise(database, list(distinct.values())), strict=True))
    return all(
        {ids[each.key] for each in own} == set(trial.configuration_ids)
        for own, trial in zip(each_trials, trials, strict=True)
    )


class TrialRunner:
    """Measures settings of one plan's algorithm on each of its problems."""

    def __init__(self, run: Executor, plan: Plan) -> None:
        self._run, self._plan = run, plan
        self._database = database = run.database
        self._references: list[Array | None] = [None] * len(plan.points)
        if plan.study.metric == "hypervolume":  # the defaults fix the reference point
            seeds = range(plan.study.seeds)
            pairs = zip(plan.points, plan.defaults, strict=True)
            ids = self._ids([Job(each, seeds, (), own_reference(at, each)) for at, each in pairs])
            stored = stored_configurations(database, ids)
            points = reference_points(database, stored, dict.fromkeys(ids, seeds), plan.reference)
            self._references = [points[number] for number in ids]

    def _ids(self, jobs: list[Job], report: Report = lambda progress: None) -> list[int]:
        """Run the jobs, and return the ids of their configurations."""
        new_method = any(point.settings["new_method"] for point in self._plan.points)
        return self._run(jobs if new_method else with_old_runs(self._database, jobs), report)[0]

    def measure(
        self,
        settings: Sequence[Mapping[str, Any]],
        seeds: Sequence[int],
        report: Report = lambda progress: None,
    ) -> Iterator[list[Metric] | None]:
        """For each of the settings a metric for each problem, or ``None`` if they are invalid."""
        keys: list[list[str]] = []
        jobs: dict[str, Job] = {}
        for params in settings:
            try:
                configurations = self._plan.configurations(params)
            except InputError:
                configurations = []
            keys.append([each.key for each in configurations])
            jobs |= {each.key: Job(each, seeds, ()) for each in configurations}
        ids = self._ids(list(jobs.values()), report)
        stored = dict(zip(jobs, stored_configurations(self._database, ids), strict=True))
        for params, own in zip(settings, keys, strict=True):
            samples = [Sample(self._database, stored[key], seeds) for key in own]
            if broken := [each for each in samples if len(each) < len(seeds)]:
                self._check_failure(broken[0], defaults=not params)
            if broken or not samples:
                yield None
            else:
                pairs = zip(samples, self._references, strict=True)
                yield [Metric(self._plan.study.metric, *pair) for pair in pairs]

    def _check_failure(self, sample: Sample, defaults: bool) -> None:
        """Stop the study if the objective failed, or if the defaults did.

        An error of the algorithm with other settings only makes that trial invalid.
        """
        configuration = sample.configuration
        with self._database.reading() as connection:
            columns = [Run.status, Run.seed, Run.error]
            runs = list(runs_of(connection, columns, configuration.id, sample.seeds))
        for status, seed, error in runs:
            if status == FAILED and (defaults or blames_objective(error)):
                raise RunFailed(
                    f"{configuration.algorithm} on {configuration.problem}, seed {seed}: {error} "
                    "Mend it, or set problem.on_error=worst; the same command goes on."
                )
