"""Runs the ordinary runs that trials consist of, and measures them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from pipeline.analysis.studies.scores import Metrics, MissingRuns, Problems, metrics_of
from pipeline.configuration.spec import Job
from pipeline.reuse.identity.recognition import recognise
from pipeline.reuse.identity.superseded import with_old_runs
from pipeline.session.recorder import blames_objective
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import runs_of, stored_configurations
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.studies import (
    DROPPED,
    Study,
    Trial,
    enter_study,
    read_trials,
    studies_like,
)
from pipeline.store.schema.models import FAILED, Run
from pipeline.sweep.launching import Executor, Report, silent
from pipeline.sweep.plan import own_reference
from pipeline.tune.plans import Plan
from rwbs_core.errors import InputError
from rwbs_core.secrets import conceal


class Invalid(NamedTuple):
    """A setting that the algorithm refuses, or on which it fails."""

    reason: str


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
    # A trial that was dropped from a race has runs on only some of the problems.
    return all(
        {ids[each.key] for each in own} >= set(trial.configuration_ids)
        and (len(own) == len(trial.configuration_ids) or trial.state == DROPPED)
        for own, trial in zip(each_trials, trials, strict=True)
    )


class TrialRunner:
    """Measures settings of one plan's algorithm on its problems."""

    def __init__(self, run: Executor, plan: Plan, study: Study) -> None:
        self._run, self.plan, self._study, self._database = run, plan, study, run.database

    @cached_property
    def problems(self) -> Problems:
        """This runs the defaults on the study's seeds, since a trial is scored against them."""
        pairs = zip(self.plan.points, self.plan.defaults, strict=True)
        seeds = range(self._study.seeds)
        jobs = [Job(each, seeds, (), own_reference(point, each)) for point, each in pairs]
        defaults = self._stored(jobs, silent)
        for row in defaults:
            self._failure(row, seeds, defaults=True)
        return Problems(self._database, self._study, defaults)

    def _stored(self, jobs: list[Job], report: Report) -> list[ConfigurationRow]:
        """Run the jobs, and return their stored configurations."""
        new_method = any(point.settings["new_method"] for point in self.plan.points)
        ids = self._run(jobs if new_method else with_old_runs(self._database, jobs), report)[0]
        return stored_configurations(self._database, ids)

    def measure(
        self,
        settings: Sequence[Mapping[str, Any]],
        seeds: range,
        report: Report = silent,
        places: Sequence[int] | None = None,
    ) -> Iterator[Metrics | Invalid]:
        """Run each of the settings on all the problems, or on those at ``places``."""
        places = range(len(self.plan.points)) if places is None else places
        references = self.problems.references if self._study.metric == "hypervolume" else {}
        keys: list[list[str] | Invalid] = []
        jobs: dict[str, Job] = {}
        for params in settings:
            try:
                configurations = self.plan.configurations(params, places)
            except InputError as error:
                keys.append(Invalid(conceal(str(error))))
                continue
            keys.append([each.key for each in configurations])
            jobs |= {each.key: Job(each, seeds, ()) for each in configurations}
        stored = dict(zip(jobs, self._stored(list(jobs.values()), report), strict=True))
        for params, own in zip(settings, keys, strict=True):
            if isinstance(own, Invalid):
                yield own
                continue
            rows = [stored[key] for key in own]
            try:
                by_place = dict(zip(places, rows, strict=True))
                yield metrics_of(self._database, self._study, by_place, seeds, references)
            except MissingRuns:
                failures = [self._failure(row, seeds, defaults=not params) for row in rows]
                yield Invalid(next(filter(None, failures), "Some of its runs are unfinished."))

    def _failure(self, row: ConfigurationRow, seeds: Sequence[int], defaults: bool) -> str | None:
        """The error of a failed run. That of the objective, or of the defaults, stops the study."""
        with self._database.reading() as connection:
            runs = runs_of(connection, [Run.status, Run.seed, Run.error], row.id, seeds)
            failed = [run for run in runs if run.status == FAILED]
        for _, seed, error in failed:
            if defaults or blames_objective(error):
                raise RunFailed(
                    f"{row.algorithm} on {row.problem}, seed {seed}: {error} "
                    "Mend it, or set problem.on_error=worst; the same command goes on."
                )
        return f"On {row.problem}, seed {failed[0].seed}: {failed[0].error}" if failed else None
