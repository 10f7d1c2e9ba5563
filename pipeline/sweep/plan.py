"""Turns a sweep's points into jobs. All of a sweep is valid before any of it runs."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

from pipeline.configuration.spec import (
    HIDDEN,
    RUN_KEYS,
    Configuration,
    Configurator,
    Job,
    problem_defaults,
)
from pipeline.sweep.composer import GROUPS, Composer
from pipeline.sweep.expansion import SweepPoint, expand, parse_axes
from rwbs_core.errors import InputError, Unsuitable
from rwbs_core.model.parameters import Count, Range, Whole, check_arguments, check_value, suggestion
from rwbs_core.running.calls.wiring import Parallel

MOST_RUNS = 10_000_000

_log = logging.getLogger(__name__)


class Options(NamedTuple):
    """The keys that say where and how a sweep runs. They change no result."""

    db: str
    workers: Annotated[int, Range(1, 1024)] | None = None
    job_size: Count | None = None
    parallel: Parallel = 1
    launcher: tuple[str, ...] = ()  # the overrides that choose and set up one of Hydra's

    @property
    def cores(self) -> int:
        if self.workers:
            return self.workers
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1

    def workers_for(self, jobs: Sequence[Job]) -> int:
        """Unless the user says otherwise, runs with ``parallel`` calls share the cores."""
        shared = not self.workers and any(job.configuration.problem.code for job in jobs)
        return max(self.cores // self.parallel, 1) if shared else self.cores


_OPTIONS = "db", "workers", "job_size", "parallel"
_KEYS = {*RUN_KEYS, HIDDEN, *_OPTIONS, *GROUPS, "seed", "new_method", "reference", "about", "cases"}


@dataclass(frozen=True)
class Sweep:
    jobs: list[Job]
    options: Options
    reference: list[float] | None  # for all of its problems, in place of their own


def plan(composer: Composer, arguments: Sequence[str], multirun: bool) -> Sweep:
    return validate(expand(composer, parse_axes(arguments, composer), multirun), Configurator())[1]


def validate(
    points: Iterable[SweepPoint], configure: Configurator, tuning: bool = False
) -> tuple[list[SweepPoint], Sweep]:
    """The sweep and, for ``tuning``, the points that were not left out of it."""
    kept = []
    jobs: dict[str, Job] = {}
    options = set()
    references = set()
    runs = 0
    left_out: dict[str, Unsuitable] = {}
    for point in points:
        settings = point.settings
        for key in settings.keys() - _KEYS:
            raise InputError(f"Unknown key '{key}'. {_suggest_key(key, settings)}")
        if settings.get("tune") and not tuning:
            raise InputError("These are settings for tuning. Start the command with the word tune.")
        given = {key: settings[key] for key in _OPTIONS if key in settings}
        options.add(
            Options(**check_arguments(Options, given, ""))._replace(launcher=point.launcher)
        )
        try:
            job = _job(point, configure)
        except Unsuitable as error:
            if not point.globbed:
                raise
            left_out[str(error)] = error
            continue
        job = job._replace(new_method=check_value("new_method", settings["new_method"], bool))
        kept += [point] if tuning else []
        common = check_value("reference", settings.get("reference"), list[float] | None)
        # A study's key includes its reference point, whether the command or the problem's file gave
        # it.
        point_for_all = _reference("reference", common, job.configuration)
        references.add(point_for_all or (job.reference if tuning else None) or None)
        runs += len(job.seeds)
        if runs > MOST_RUNS:
            raise InputError(
                f"The sweep is past the limit of {MOST_RUNS:,} runs. Split the range of seed."
            )
        if same := jobs.get(job.configuration.key):
            seeds = job.seeds if same.seeds == job.seeds else sorted({*same.seeds, *job.seeds})
            experiments = tuple({*same.experiments, *job.experiments})
            job = job._replace(seeds=seeds, experiments=experiments)
        jobs[job.configuration.key] = job
    for error_text, unsuitable in left_out.items():
        if not jobs:
            raise unsuitable
        _log.warning("Left out: %s", error_text)
    if len(options) > 1:
        raise InputError(f"{', '.join(_OPTIONS)} and the launcher cannot differ within one sweep.")
    references.discard(None)
    if len(references) > 1:
        raise InputError("reference cannot differ within one sweep. Give one on the command line.")
    reference = list(references.pop() or ()) if references else None
    return kept, Sweep(list(jobs.values()), options.pop(), reference)


def _reference(
    key: str, point: list[float] | None, configuration: Configuration
) -> tuple[float, ...] | None:
    """A checked reference point: ``None`` for one objective, and empty if none is given."""
    count = configuration.problem.objectives
    if point and count > 1 and len(point) != count:
        raise InputError(f"{key} must list {count} numbers, one for each objective.")
    return tuple(point or ()) if count > 1 else None


def own_reference(point: SweepPoint, configuration: Configuration) -> tuple[float, ...] | None:
    """What the problem's file gives, as ``Job.reference``."""
    own = problem_defaults(point.settings["problem"]).reference
    own = own or list(configuration.problem.reference)
    return _reference("problem.reference", own, configuration)


def _suggest_key(key: str, settings: Mapping[str, Any]) -> str:
    if key == "seeds":
        return "Did you mean 'seed'? For many: 'seed=range(0,50)' -m."
    for group in ("algorithm", "problem"):
        if key in settings[group]:
            return f"Did you mean '{group}.{key}'?"
    return suggestion(key, _KEYS - {"about", "cases", "pair", HIDDEN})


def _job(point: SweepPoint, configure: Configurator) -> Job:
    settings = point.settings
    try:
        configuration = configure(point.run_settings)
    except InputError as error:
        if not point.multirun:
            raise
        pair = f"{settings['algorithm']['name']} on {settings['problem']['name']}"
        raise type(error)(f"{pair}: {error}") from None
    seeds = point.seeds
    if seeds is None and settings.get("seed") is not None:
        seeds = [check_value("seed", settings["seed"], Whole)]
    if seeds is None:
        seeds = range(problem_defaults(settings["problem"]).seeds if point.multirun else 1)
    return Job(configuration, seeds, (point.experiment or "",), own_reference(point, configuration))
