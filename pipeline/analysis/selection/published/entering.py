"""Enters published runs in a temporary database, as runs on the BBOB problems that it holds."""

import lzma
import tarfile
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, insert

from pipeline.analysis.selection.published.files import data_files
from pipeline.analysis.selection.published.formats import PublishedRun, Wanted, read_runs
from pipeline.configuration.identity import canonical, configuration_key
from pipeline.configuration.loading import build_problem
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.stored_configuration import PUBLISHED, ConfigurationRow
from pipeline.store.schema.models import DONE, Improvement, Launch, Run, StoredConfiguration
from pipeline.store.schema.statements import next_id
from rwbs_core.errors import InputError

_FINEST = 1e-8  # COCO's last target, at which its runs may stop
_UNREADABLE = (
    *(ValueError, OSError, EOFError, RuntimeError),
    *(tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError),
)


def _methods(source: Path, wanted: Wanted) -> dict[str, list[PublishedRun]]:
    try:
        with data_files(source) as files:
            runs = read_runs(files, wanted)
    except _UNREADABLE as error:
        raise InputError(
            f"published: cannot read {source}: {error}. Give a whole folder or archive in COCO's "
            "or IOHprofiler's format."
        ) from None
    if not runs:
        raise InputError(
            f"published: {source} has no run on a function and dimension of BBOB that this report "
            "holds. Run problem=bbob on one of its own, or leave it out."
        )
    methods = defaultdict(list)
    for run in runs:
        methods[" ".join(run.method.split()) or source.name].append(run)
    return methods


def _configurations(
    name: str, runs: Sequence[PublishedRun], ours: Mapping[tuple[int, int], ConfigurationRow]
) -> Iterator[tuple[dict[str, Any], list[PublishedRun]]]:
    """A method's row of ``configurations`` for each instance, with its runs.

    The formats state no budget, so it is the method's longest run in that dimension. Where all runs
    reached the last target, more evaluations would change nothing, so it is at least ours.
    """
    longest, unsolved, by_instance = defaultdict[int, int](int), set(), defaultdict(list)
    for run in runs:
        longest[run.dim] = max(longest[run.dim], run.evaluations)
        by_instance[run.function, run.dim, run.instance].append(run)
        if not (run.improvements[:, 1] <= _FINEST).any():
            unsolved.add((run.function, run.dim))
    for (function, dim, instance), own in by_instance.items():
        like = ours[function, dim]
        problem = like.parsed_settings["problem"] | {"instance": instance}
        try:
            optimum = build_problem(dict(problem)).problem.optimum or 0.0
        except InputError as error:
            raise InputError(f"published: {name}: {error}") from None
        budget = max(longest[dim], 0 if (function, dim) in unsolved else like.budget)
        tolerance = like.parsed_settings["tolerance"] or _FINEST
        settings = {
            "algorithm": {"name": name, "function": PUBLISHED},
            "problem": problem,
            "budget": budget,
            "tolerance": tolerance,
            "stop_at_target": True,
            "trace": "improvements",
            "target": None,
            "weights": None,
            "constraints": None,
        }
        row = {
            "key": configuration_key(settings, PUBLISHED),
            "code_hash": PUBLISHED,
            "algorithm": name,
            "problem": like.problem,
            "dim": dim,
            "instance": instance,
            "budget": budget,
            "sign": 1,
            "optimum": optimum,
            "target": optimum + tolerance,
            "params": "{}",
            "settings": canonical(settings),
            "layout": like.layout,
        }
        yield row, own


def _enter_run(connection: Connection, run: PublishedRun, row: dict[str, Any], launch: int) -> None:
    number = next_id(connection, Run.id)
    steps = [(int(at), row["optimum"] + max(gap, 0.0)) for at, gap in run.improvements.tolist()]
    best_at, best = steps[-1] if steps else (None, None)
    connection.execute(
        insert(Run),
        # Each has a seed of its own, so that the tests take the runs for independent.
        {"id": number, "configuration_id": row["id"], "seed": number, "launch_id": launch}
        | {"status": DONE, "evaluations": run.evaluations, "non_finite": 0, "duration": 0.0}
        | {"best_value": best, "best_at": best_at}
        | {"hit_at": next((at for at, value in steps if value <= row["target"]), None)},
    )
    if rows := [{"run_id": number, "evaluation": at, "value": value} for at, value in steps]:
        connection.execute(insert(Improvement), rows)


def enter_published(
    database: Database, beside: Sequence[int], sources: Sequence[Path]
) -> list[int]:
    """Add the runs on the functions and dimensions of ``beside``, and give the new ids."""
    ours = {
        (each.bbob_function, each.dim): each
        for each in sorted(stored_configurations(database, beside), key=lambda each: each.budget)
        if each.bbob_function and "grid" not in each.parsed_settings["problem"]
    }
    methods: dict[str, tuple[Path, list[PublishedRun]]] = {}
    for source in sources:
        for method, runs in _methods(source, ours).items():
            name = f"{method} (published)"
            methods[f"{method} (published, {source})" if name in methods else name] = source, runs
    ids = []
    with database.writing() as connection:
        for name, (source, runs) in methods.items():
            launch = next_id(connection, Launch.id)
            connection.execute(
                insert(Launch),
                {"id": launch, "started_at": "", "host": "", "process": 0}
                | {"platform": "unknown for published runs"}
                | {"versions": canonical({"published data": source.name})},
            )
            for row, own in _configurations(name, runs, ours):
                row["id"] = next_id(connection, StoredConfiguration.id)
                connection.execute(insert(StoredConfiguration), row)
                ids.append(row["id"])
                for run in own:
                    _enter_run(connection, run, row, launch)
    return ids
