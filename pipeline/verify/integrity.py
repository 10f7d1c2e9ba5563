"""Checks a run against itself. No code that the database names is run."""

from typing import Any

import numpy as np
import xxhash
from sqlalchemy import select

from pipeline.configuration.identity import canonical, configuration_key
from pipeline.store.database import Database
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.traces import checksum_of_start, read_chunks, stored_improvements
from pipeline.store.schema.models import DONE, Chunk, PaidValues, Run
from rwbs_core.model.problem import Array


def first_difference(ours: Array, theirs: Array) -> int | None:
    """The first evaluation at which two lists of improvements part."""
    common = min(len(ours), len(theirs))
    unequal = np.flatnonzero((ours[:common] != theirs[:common]).any(axis=1))
    at = int(unequal[0]) if len(unequal) else common
    candidates = [int(each[at, 0]) for each in (ours, theirs) if at < len(each)]
    return min(candidates, default=None)


def settings_damage(configuration: ConfigurationRow) -> str | None:
    try:
        settings, _ = configuration.parsed_settings, configuration.parsed_layout
        algorithm = dict(settings["algorithm"])
        names = algorithm.pop("name"), settings["problem"]["name"], settings["budget"]
        del algorithm["function"]
    except (ValueError, TypeError, LookupError):
        return "its settings cannot be read"
    if configuration_key(settings, configuration.code_hash) != configuration.key:
        return "its settings do not match their hash"
    shown = configuration.algorithm, configuration.problem, configuration.budget
    if shown != names or configuration.params != canonical(algorithm):
        return "its names or params do not match its settings"
    return None


def damage(database: Database, configuration: ConfigurationRow, run: Any) -> str | None:
    """What is wrong with the run, if anything is."""
    if run.status != DONE:
        return _hole(database, configuration, run) or _changed_start(database, configuration, run)
    if not configuration.has_full_trace and (hole := _hole(database, configuration, run)):
        return hole
    improvements = stored_improvements(database, run.id)
    traced = configuration.has_full_trace
    if traced and (fault := _trace_damage(database, configuration, run, improvements)):
        return fault
    best = tuple(improvements[-1]) if len(improvements) else (None, None)
    if (run.best_at, run.best_value) != best:
        return "its best value is not its last improvement"
    hits = []
    if configuration.target is not None:
        sign = configuration.sign
        hits = improvements[sign * improvements[:, 1] <= sign * configuration.target, 0].tolist()
    if run.hit_at != (hits[0] if hits else None):
        return "its hit_at does not match its improvements"
    return None


def _hole(database: Database, configuration: ConfigurationRow, run: Any) -> str | None:
    """What is missing from the run's stored evaluations, if anything is.

    The run may be under way, so its count and its pieces are read in one transaction.
    """
    with database.reading() as connection:
        status, evaluations = connection.execute(
            select(Run.status, Run.evaluations).filter_by(id=run.id)
        ).first() or (DONE, 0)
        pieces = sorted(
            tuple(piece)
            for table in ((Chunk, PaidValues) if database.format >= 2 else (Chunk,))
            for piece in connection.execute(
                select(table.first_evaluation, table.evaluations).filter_by(run_id=run.id)
            )
        )
    count = 0
    for first, size in pieces:
        if first != count + 1:
            return f"its stored evaluations have a hole after number {count}"
        count += size
    keeps_all = configuration.has_full_trace or (configuration.is_users and status != DONE)
    if count != evaluations and (pieces or keeps_all):
        return f"its trace has {count} of its {evaluations} evaluations"
    return None


def _changed_start(database: Database, configuration: ConfigurationRow, run: Any) -> str | None:
    """A fault if an unfinished run's trace does not match its checksum.

    The trace may have grown since ``run`` was read, so only that many evaluations are hashed.
    """
    if not (run.evaluations and configuration.has_full_trace):
        return None
    size = configuration.parsed_layout.row_bytes * run.evaluations
    checksum = checksum_of_start(read_chunks(database, run.id), size)
    return None if checksum == run.checksum else "its trace does not match its checksum"


def _trace_damage(
    database: Database, configuration: ConfigurationRow, run: Any, improvements: Array
) -> str | None:
    layout = configuration.parsed_layout
    weights = configuration.parsed_settings["weights"] or [1.0]
    checksum, count, best, found = xxhash.xxh3_128(), 0, np.inf, [np.empty((0, 2))]
    for chunk in read_chunks(database, run.id):
        if not isinstance(chunk, bytes) or len(chunk) % layout.row_bytes:
            return f"its trace is cut short after evaluation {count}"
        checksum.update(chunk)
        rows = layout.unpack(chunk)
        if len(weights) == len(layout.signs):
            costs = layout.costs(rows, weights)[:, 0]
            feasible = rows[:, -1] == 0 if layout.outputs[-1] == "violation" else True
            costs = np.where(np.isfinite(costs) & feasible, costs, np.inf)
            before = np.minimum.accumulate(np.append(best, costs))
            new = np.flatnonzero(costs < before[:-1])
            found.append(np.column_stack([count + new + 1, configuration.sign * costs[new]]))
            best = before[-1]
        count += len(rows)
    if count != run.evaluations:
        return f"its trace has {count} of its {run.evaluations} evaluations"
    if checksum.hexdigest() != run.checksum:
        return "its trace does not match its checksum"
    if (evaluation := first_difference(np.concatenate(found), improvements)) is not None:
        return f"its improvements part from its trace at evaluation {evaluation}"
    return None
