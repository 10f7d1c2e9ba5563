"""Writes the stages of a study's dvc.yaml, and reads them back."""

import os
import re
import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pipeline.archive.experiments import is_study, read_experiment
from pipeline.archive.tools import PROGRAM, SOURCE_LINKS
from pipeline.export.files import replacing
from pipeline.sweep.axes import as_override
from pipeline.sweep.composer import Composer
from pipeline.sweep.files import read_plain
from pipeline.tune.winner import is_users_file, winner_path
from rwbs_core.errors import InputError, one_line
from rwbs_core.extras import require
from rwbs_core.source import digest

STAGES = Path("dvc.yaml")
VERSION = "archive/version.txt"

Stage = dict[str, Any]

_EXAMPLE = {
    "example.py": '''\
def walk(objective, rng, step: float):
    """Take a random step from the best point so far, and keep it if it is better."""
    best = rng.uniform(objective.low, objective.high)
    lowest = objective(best)
    while True:
        move = step * (objective.high - objective.low) * rng.normal(size=len(best))
        point = (best + move).clip(objective.low, objective.high)
        if (cost := objective(point)) < lowest:
            best, lowest = point, cost
''',
    "conf/algorithm/example_walk.yaml": "function: example.py:walk\nstep: 0.05\n",
    "conf/experiment/example.yaml": """\
about: A method of your own against random search
budget: 500
hydra:
  sweeper:
    params:
      algorithm: example_walk,random
      problem: ackley
      seed: range(0,20)
""",
}


def own_experiments() -> dict[str, Path]:
    """The user's experiments, but for those that a study wrote."""
    folder = Path("conf").resolve()
    return {
        name: file
        for name, file in Composer().options("experiment").items()
        if file.is_relative_to(folder) and is_users_file(file)
    }


def add_example() -> list[str]:
    """The files of an example, which only a folder that has no experiment yet gets."""
    if STAGES.exists() or own_experiments() or any(map(os.path.lexists, _EXAMPLE)):
        return []
    for name, text in _EXAMPLE.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, "utf-8")
    return list(_EXAMPLE)


def _database(name: str) -> str:
    return f"archive/databases/{name}.db"


def _run_stage(name: str, study: bool, files: list[str], winners: list[str]) -> Stage:
    words = [PROGRAM, *["tune"] * study, f"experiment={as_override(name)}", f"db={_database(name)}"]
    # DVC would otherwise delete the database first, and an interrupted stage could not resume.
    outs: list[Any] = [{_database(name): {"persist": True}}]
    outs += [{winner: {"cache": False}} for winner in winners]
    return {"cmd": shlex.join(words), "deps": [VERSION, *files], "outs": outs}


def _planned_stage(name: str) -> Stage:
    overrides = [f"experiment={as_override(name)}"]
    experiment = read_experiment(overrides, study := is_study(overrides))
    winners = {
        os.path.relpath(winner_path(plan.keys.out, name))
        for plan in experiment.plans
        if plan.keys.kind != "surface"
    }
    for winner in filter(is_users_file, map(Path, winners)):  # DVC would delete it.
        raise InputError(f"its winner is written to {winner}. Rename your file of that name.")
    return _run_stage(name, study, list(map(os.path.relpath, experiment.files)), sorted(winners))


def run_stages() -> dict[str, Stage]:
    """The stage that runs each of the user's experiments, by the experiment's name."""
    files, stages, later = own_experiments(), {}, {}
    for name, file in files.items():
        if not re.fullmatch(r"\w[\w-]*", name, re.ASCII):
            raise InputError(
                f"{os.path.relpath(file)} cannot name a stage. Put it in conf/experiment/ itself, "
                "with a name of plain letters, digits, _ and -."
            )
        included = read_plain(file).get("defaults") or []
        winners = {each: winner_path("conf", each) for each in files}
        pending = {n: w for n, w in winners.items() if w.stem in included and not w.exists()}
        if pending:
            later[name] = pending
            continue
        try:
            stages[name] = _planned_stage(name)
        except InputError as error:
            raise InputError(f"experiment={name}: {error}") from None
    for name, pending in later.items():
        # It cannot be planned before its study has run, but it will need that study's files.
        needed = {os.path.relpath(files[name]), *map(str, pending.values())}
        needed |= {file for study in pending.keys() & stages for file in stages[study]["deps"][1:]}
        stages[name] = _run_stage(name, False, sorted(needed), [])
    return stages


def _report_stage(name: str) -> Stage:
    out = f"archive/reports/{name}"
    command = f"{PROGRAM} report db={_database(name)} out={out}"
    return {"cmd": command, "deps": [VERSION, _database(name)], "outs": [out]}


def _yaml() -> Any:
    """It comes with DVC, and keeps the user's comments and layout."""
    yaml = require("ruamel.yaml", "archive", "A study").YAML()
    yaml.preserve_quotes, yaml.width = True, 4096
    return yaml


def read_document() -> Any:
    yaml = _yaml()
    try:
        document = (yaml.load(STAGES) if STAGES.exists() else None) or {}
    except (require("ruamel.yaml", "archive", "A study").YAMLError, ValueError) as error:
        raise InputError(f"{STAGES}: {one_line(str(error))}. Correct the file.") from None
    if isinstance(document, dict) and not document.get("stages"):
        document["stages"] = {}
    stages = document["stages"] if isinstance(document, dict) else None
    if not isinstance(stages, dict) or not all(isinstance(each, dict) for each in stages.values()):
        raise InputError(f"{STAGES} must have 'stages', each with its keys. Correct the file.")
    return document


def _mark(files: list[Any]) -> dict[str, str]:
    """It tells a list of files that ``init`` wrote from one that the user has edited since."""
    return {"deps_by_init": digest(sorted(map(str, files)))[:12]}


def _renew_files(name: str, stage: Stage, wanted: list[str]) -> Iterator[str]:
    listed = stage.get("deps") or []
    missing = [file for file in wanted if file not in listed]
    if stage.get("meta") != _mark(listed):
        if missing:
            yield f"Left your edit of {name} as it is. Its deps lack {', '.join(missing)}."
    elif set(listed) != set(wanted):
        listed.extend(missing)
        for file in set(listed) - set(wanted):
            del listed[listed.index(file)]
        stage["meta"].update(_mark(wanted))
        yield f"Renewed the deps of {name}."


def write_stages(document: Any, runs: Mapping[str, Stage]) -> list[str]:
    """Add to dvc.yaml what it lacks, and return a line for each change."""
    stages = document["stages"]
    lines: list[str] = []
    before = repr(document)
    version = {
        "cmd": f"mkdir -p archive && {PROGRAM} --version > {VERSION}",
        "deps": list(map(str, SOURCE_LINKS)),
        "outs": [{VERSION: {"cache": False}}],
    }
    stages.setdefault("rwbs_lab_version", version)
    for name, stage in runs.items():
        if (key := f"run_{name}") in stages:
            lines += _renew_files(key, stages[key], stage["deps"])
        else:
            stages[key] = stage | {"meta": _mark(stage["deps"])}
            stages.setdefault(f"report_{name}", _report_stage(name))
            lines.append(f"Added the stages {key} and report_{name}.")
    if repr(document) != before:
        with replacing(STAGES) as draft:
            _yaml().dump(document, draft)
    return lines


def paths_of(stage: Stage, *keys: str) -> list[str]:
    """The paths under these keys of a stage, without their options."""
    items = [item for key in keys for item in stage.get(key) or ()]
    return [str(path) for item in items for path in (item if isinstance(item, dict) else [item])]


def our_words(name: str, stage: Stage) -> list[str]:
    """What the stage gives to rwbs-lab, or nothing if it is another program's."""
    command = stage.get("cmd")
    if not isinstance(command, str) or not command.startswith(f"{PROGRAM} "):
        return []
    try:
        if "$" not in command:
            return shlex.split(command)[1:]
    except ValueError:
        pass
    raise InputError(f"{STAGES}: write the cmd of {name} in plain words, with no $ or open quote.")
