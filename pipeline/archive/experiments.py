"""What an experiment runs, and which of the user's files it needs for that."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pipeline.configuration.identity import leaves
from pipeline.configuration.spec import Configuration, Configurator, Job
from pipeline.sweep.composer import Composer
from pipeline.sweep.expansion import SweepPoint, expand, parse_axes
from pipeline.sweep.plan import validate
from pipeline.tune.plans import Plan, plan_tuning, tuning_overrides
from rwbs_core.source import is_library
from rwbs_core.usercode.naming.files import input_files, users_path


class Experiment(NamedTuple):
    jobs: list[Job]  # of a sweep
    plans: list[Plan]  # of studies and surfaces
    configurations: list[Configuration]  # for a study, those of the method's defaults
    files: list[Path]  # the user's own, as absolute paths
    installed: list[Path]  # the programs and the packages' files that it calls
    has_launcher: bool


def is_study(overrides: Sequence[str]) -> bool:
    composer = Composer()
    return bool(next(expand(composer, parse_axes(overrides, composer), True)).settings.get("tune"))


def _named_files(point: SweepPoint) -> Iterator[Path]:
    """The ``inputs``, and each other file that a setting names, such as a table for ``x0``."""
    for name in point.settings["problem"].get("inputs") or ():
        yield from input_files(name).values()
    for key, value in leaves(point.run_settings):
        if not key.endswith((".name", ".about")):
            for word in value if isinstance(value, list) else [value]:
                if isinstance(word, str) and os.path.isfile(users_path(word)):
                    yield users_path(word)


def _is_installed(file: Path) -> bool:
    """Whether the code is a package's, or a program that lies outside the study."""
    return is_library(file) or not (file.suffix == ".py" or file.is_relative_to(Path.cwd()))


def read_experiment(overrides: Sequence[str], study: bool) -> Experiment:
    """Plan a command without running it. That imports the user's code."""
    composer = Composer()
    jobs: list[Job] = []
    plans: list[Plan] = []
    if study:
        plans, _ = plan_tuning(composer, tuning_overrides(composer, overrides))
        parts = [part for plan in plans for part in (plan, plan.held_out) if part]
        points = [point for part in parts for point in part.points]
        configurations = [each for part in parts for each in part.defaults]
    else:
        points = list(expand(composer, parse_axes(overrides, composer), multirun=True))
        jobs = validate(points, Configurator())[1].jobs
        configurations = [job.configuration for job in jobs]
    code = {
        file
        for each in configurations
        for part in filter(None, (each.algorithm.code, each.problem.code))
        for file in part.files
    }
    installed = set(filter(_is_installed, code))
    named = {Path(os.path.abspath(file)) for point in points for file in _named_files(point)}
    named = {file for file in named if file.resolve() not in installed}
    files = sorted({*composer.users_files(), *named, *(code - installed)})
    has_launcher = any(point.launcher for point in points)
    return Experiment(jobs, plans, configurations, files, sorted(installed), has_launcher)
