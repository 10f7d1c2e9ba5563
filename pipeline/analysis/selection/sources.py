"""Reads several databases as one."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pipeline.analysis.designs.repeats import repeating_configurations
from pipeline.analysis.grouping.kinds import has_several_objectives, is_simo
from pipeline.analysis.selection.choosing import Selection, passing, select_from
from pipeline.analysis.selection.filters import Filters, Wanted
from pipeline.configuration.loading import is_builtin_problem
from pipeline.reuse.identity.across_releases import match_across_releases
from pipeline.store.database import Database
from pipeline.store.merging import merge
from rwbs_core.errors import InputError


def _is_drawn(configuration: Any) -> bool:
    """Whether a figure needs its traces."""
    return is_simo(configuration) or has_several_objectives(configuration)


def _is_paid(configuration: Any) -> bool:
    """Its values are needed to tell whether another release's runs are of the same variant."""
    return not is_builtin_problem(json.loads(configuration.settings)["problem"])


@contextmanager
def joined(
    databases: Sequence[Database], traces: bool = True, **filters: Wanted
) -> Iterator[Selection]:
    """What the filters choose from them all. A run that several hold counts once."""
    selections = select_from(databases, **filters)
    if len(selections) == 1:
        yield selections[0]
        return
    with tempfile.TemporaryDirectory(prefix="rwbs-lab-") as folder:
        whole = Database(Path(folder, "joined.db"), writable=True)
        for each in selections:
            seeds = dict.fromkeys(each.configuration_ids)
            twins = match_across_releases(whole, each.database)
            merged = merge(
                whole,
                each.database,
                seeds,
                lambda row: _is_paid(row) or (traces and _is_drawn(row)),
                identities=twins,
            )
            if merged.conflicts:
                run = merged.conflicts[0].rpartition(" differs")[0]
                raise InputError(f"db: the databases disagree ({run}). Run verify on each.")
            # Two databases' repeats of one noisy design may well differ, and the first then count.
            if repeats := dict.fromkeys(row.id for row in repeating_configurations(each.database)):
                merge(whole, each.database, repeats, studies=False, identities=twins)
        yield passing(whole, Filters(filters))
