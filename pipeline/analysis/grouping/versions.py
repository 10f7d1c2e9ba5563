"""Tells versions of one objective apart, so that their runs are never compared."""

import json
from collections import defaultdict
from collections.abc import Sequence
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import select

from pipeline.analysis.grouping.outputs import outputs_of
from pipeline.configuration.identity import MANNER, REFERENCES, canonical, value_settings
from pipeline.configuration.loading import build_problem, is_builtin_problem
from pipeline.store.database import Database
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.traces import Layout, read_chunks
from pipeline.store.schema.models import Run
from rwbs_core.errors import InputError
from rwbs_core.source import digest


class Version(NamedTuple):
    key: str  # equal for configurations whose objective is the same
    label: str = ""  # empty if its problem has no other version
    certain: bool = True  # False for runs of format 1 that may hide an edit of the objective


def objective_versions(
    database: Database, configurations: Sequence[ConfigurationRow]
) -> dict[int, Version]:
    """The version of each configuration's objective, by the configuration's id."""
    problems = defaultdict(list)
    for each in configurations:
        problems[canonical(value_settings(each.parsed_settings["problem"]))].append(each)
    versions = {}
    for settings, rows in problems.items():
        certain = True
        if is_builtin_problem({"builder": None} | json.loads(settings)):
            keys = _builtin_versions(database, rows)
        else:
            keys = {row.id: row.identity.problem_key for row in rows if row.identity}
            unknown = [row for row in rows if not row.identity]
            old, certain = _format_1_versions(database, unknown)
            keys |= {number: digest([settings, key]) for number, key in old.items()}
        several = len(set(keys.values())) > 1
        for row in rows:
            label = f"code={digest([keys[row.id]])[:8]}" if several else ""
            versions[row.id] = Version(keys[row.id], label, certain or bool(row.identity))
    return versions


def problem_of(configuration: ConfigurationRow, version: Version) -> str:
    """Equal for configurations whose values may be compared, wherever their files lay."""
    problem = configuration.parsed_settings["problem"]
    kept = {key: value for key, value in problem.items() if key not in REFERENCES + MANNER}
    return canonical([kept, version.key])


def _format_1_versions(
    database: Database, rows: Sequence[ConfigurationRow]
) -> tuple[dict[int, str], bool]:
    """Guess the objective's versions in a database of format 1, and say if the guess is certain.

    That format has one hash for the objective's code and the method's together. Runs of one launch
    share a version, as do runs of one hash. The groups that this gives are taken for one version,
    unless some method has two hashes, which shows an edit.
    """
    group = {row.id: {row.id} for row in rows}
    links: dict[Any, int] = {}
    hashes = defaultdict(set)
    with database.reading() as connection:
        for row in rows:
            hashes[row.parsed_settings["algorithm"]["function"]].add(row.code_hash)
            launches = select(Run.launch_id).filter_by(configuration_id=row.id).distinct()
            for link in (row.code_hash, *connection.scalars(launches)):
                joined = group[links.setdefault(link, row.id)]
                for number in () if row.id in joined else group[row.id]:
                    joined.add(number)
                    group[number] = joined
    keys = {number: str(min(members)) for number, members in group.items()}
    if any(len(each) > 1 for each in hashes.values()):
        return keys, True
    return dict.fromkeys(keys, ""), len(set(keys.values())) < 2


def _builtin_versions(database: Database, rows: Sequence[ConfigurationRow]) -> dict[int, str]:
    """A key for each version of a built-in objective. It is empty for today's version.

    Most edits of our source change no value, so a stored state of the source is another version
    only if today's code gives other values at its stored points.
    """
    sources = {
        row.id: canonical(row.identity.sources.objective) if row.identity else "{}" for row in rows
    }
    if len(set(sources.values())) < 2:
        return dict.fromkeys(sources, "")
    edited = {sources[row.id] for row in rows if not _gives_its_values(database, row)}
    return {number: source if source in edited else "" for number, source in sources.items()}


def _gives_its_values(database: Database, row: ConfigurationRow) -> bool:
    """Whether today's objective gives the stored values at a few of the configuration's points."""
    query = select(Run.id, Run.best_row).filter_by(configuration_id=row.id).limit(1)
    with database.reading() as connection:
        run = connection.execute(query).first()
    if run is None:
        return True
    layout = row.parsed_layout
    points = layout.unpack((run.best_row or b"") + next(read_chunks(database, run.id), b""))[:5]
    try:  # building changes the settings, so it gets a copy
        problem = build_problem(deepcopy(row.parsed_settings["problem"])).problem
    except InputError:  # its extra is missing, so nothing shows an edit
        return True
    if Layout.of(problem).columns != layout.columns:
        return False
    count = len(problem.outputs) - problem.constrained
    now = outputs_of(problem, points[:, : problem.dim])[:, :count]
    stored = points[:, problem.dim : problem.dim + count]
    return bool(np.allclose(now, stored, rtol=1e-9, atol=1e-12, equal_nan=True))
