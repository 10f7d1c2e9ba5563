"""Finds what belongs in a pack, and refuses a study that is not up to date."""

import json
import os
import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import func, select

from pipeline.archive.currency import check_current
from pipeline.archive.experiments import Experiment, read_experiment
from pipeline.archive.privacy import check_name
from pipeline.archive.rehearsal import rehearse
from pipeline.archive.stages import STAGES, VERSION, our_words, paths_of, read_document
from pipeline.archive.tools import LOCAL, dvc
from pipeline.store.database import DEFAULT_LOCATION, Database
from pipeline.store.schema.models import DataFile, Launch, Run, StoredConfiguration
from rwbs_core.errors import InputError
from rwbs_core.source import source_hash
from rwbs_core.usercode.naming.files import input_files
from rwbs_core.usercode.surroundings.watch import data_digest

_HISTORIES = {".git", ".dvc", ".hg", ".svn"}  # They may hold credentials, and no run needs them.


class Part(NamedTuple):
    """A stage that makes runs, as the README and reproduce.py know it."""

    name: str
    words: list[str]
    writes_winner: bool
    database: str
    algorithms: list[str]
    problems: list[str]
    runs: int
    evaluations: int
    seconds: float  # the sum over its runs
    launches: list[str]  # each platform and source that made some of them

    @property
    def command(self) -> str:
        return shlex.join(["rwbs-lab", *self.words])


class Contents(NamedTuple):
    parts: list[Part]
    experiments: list[Experiment]
    report_commands: list[list[str]]
    inputs: list[str]  # paths from the study's folder, as are the next two
    reports: list[str]
    other_results: list[str]


def _within(file: str | Path) -> str:
    name = os.path.relpath(file)
    if name.startswith("../"):
        raise InputError(f"The study uses {file}, which is outside its folder. Move it in.")
    if not name.isprintable() or "\\" in name:
        raise InputError(f"{name!r} cannot be named in a list of checksums. Rename it.")
    check_name(name)
    return name


def _files_under(paths: Iterable[str | Path]) -> set[str]:
    present = (str(path) for path in paths if os.path.exists(path))
    files = (file for path in present for file in input_files(path).values())
    return {_within(f) for f in files if _HISTORIES.isdisjoint(Path(os.path.relpath(f)).parts)}


def _unlisted_data(database: Database) -> Iterator[str]:
    """The files that objectives were seen to read, though they are not under ``inputs``."""
    for row in database.rows(select(DataFile).where(DataFile.digest.is_not(None))):
        file = Path(row.path)
        if not file.is_file() or row.digest != data_digest(file):
            raise InputError(
                f"Changed since the runs in {database.name}: {os.path.relpath(file)}. Undo the "
                "change, or list it under problem.inputs and give dvc repro."
            )
        yield row.path


def _part(name: str, words: list[str], database: Database, experiment: Experiment) -> Part:
    def distinct(column: Any) -> list[str]:
        return sorted(row[0] for row in database.rows(select(column).distinct()))

    ((runs, evaluations, seconds),) = database.rows(
        select(func.count(), func.sum(Run.evaluations), func.sum(Run.duration))
    )
    launches = {
        f"{row.platform}, source {json.loads(row.versions).get('source', 'unknown')}"
        for row in database.rows(select(Launch.platform, Launch.versions))
    }
    names = distinct(StoredConfiguration.algorithm), distinct(StoredConfiguration.problem)
    place = _within(database.name)
    winner = any(plan.keys.kind != "surface" for plan in experiment.plans)
    totals = runs, evaluations or 0, seconds or 0
    return Part(name, words, winner, place, *names, *totals, sorted(launches))


def _read_stage(name: str, words: list[str]) -> tuple[Database, Experiment]:
    study = words[0] == "tune"
    overrides = [word for word in words[study:] if word not in ("-m", "--multirun")]
    if any(word.startswith("-") for word in overrides):
        raise InputError(f"{STAGES}: pack takes no option in the cmd of {name}. Use ./conf.")
    given = [word.removeprefix("db=") for word in overrides if word.startswith("db=")]
    location = given[-1] if given else DEFAULT_LOCATION
    if os.path.isabs(location) or not os.path.isfile(location):
        raise InputError(
            f"The stage {name} has no database file within this folder. Give dvc repro."
        )
    database, experiment = Database(location), read_experiment(overrides, study)
    check_current(database, experiment)
    return database, experiment


def _check_report_files(name: str, words: list[str], deps: list[str]) -> None:
    """Only as deps are a report's own files packed, and is an edit to them noticed."""
    for key, _, value in (word.partition("=") for word in words):
        for file in value.split(",") if key in ("style", "published") else ():
            if not any(Path(file).is_relative_to(each) for each in deps):
                raise InputError(f"{STAGES}: add {file} to the deps of {name}, and give dvc repro.")


def _check_stages() -> None:
    if stale := json.loads(dvc("status", "--json", str(STAGES))):
        changes = [each for stage in stale.values() for each in stage if isinstance(each, dict)]
        files = {file for change in changes for files in change.values() for file in files}
        what = ", ".join(sorted(files)) or f"the commands in {STAGES}"
        if changes or any("changed command" in stage for stage in stale.values()):
            raise InputError(f"Changed since the stages ran: {what}. Give dvc repro.")
    if not os.path.isfile(VERSION) or source_hash() not in Path(VERSION).read_text("utf-8"):
        raise InputError(
            "The stages were run by another rwbs-lab than this one. Pack with that one, or give "
            "rwbs-lab init and dvc repro."
        )


def find_contents() -> Contents:
    stages = read_document()["stages"] if STAGES.exists() else {}
    parts, experiments, report_commands = [], [], []
    used: list[str | Path] = [STAGES, "dvc.lock", "LICENSE"]
    reports: list[str] = []
    results: list[str] = []
    for name, stage in stages.items():
        used += [path for path in paths_of(stage, "deps") if not Path(path).is_relative_to(LOCAL)]
        outs, words = paths_of(stage, "outs", "metrics", "plots"), our_words(name, stage)
        results += outs
        if words[:1] == ["report"]:
            report_commands.append(words)
            reports += outs
            _check_report_files(name, words, paths_of(stage, "deps"))
        elif words and (words[0] == "tune" or "=" in words[0]):
            database, experiment = _read_stage(name, words)
            parts.append(_part(name, words, database, experiment))
            experiments.append(experiment)
            used += [*experiment.files, *_unlisted_data(database)]
    if not parts:
        raise InputError("This folder is no study yet. Give rwbs-lab init, and then dvc repro.")
    _check_stages()
    report_files = _files_under(reports)
    packed = report_files | {part.database for part in parts}
    inputs = _files_under(used) - packed
    rehearse(dict.fromkeys(part.database for part in parts), sorted(inputs))
    others = _files_under(results) - packed - inputs
    return Contents(
        parts, experiments, report_commands, *map(sorted, (inputs, report_files, others))
    )
