"""Reads several databases as one."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pipeline.analysis.designs.repeats import repeating_configurations
from pipeline.analysis.selection.choosing import Selection, passing, select_from
from pipeline.analysis.selection.filters import Filters, Wanted
from pipeline.analysis.selection.published.entering import enter_published
from pipeline.configuration.loading import is_builtin_problem
from pipeline.reuse.identity.across_releases import match_across_releases
from pipeline.store.database import Database
from pipeline.store.merging import merge
from pipeline.store.runs.catalogue import stored_configurations
from rwbs_core.errors import InputError


def _needing_traces(chosen: Selection, for_figures: bool) -> Callable[[Any], bool]:
    """The test by which ``merge`` copies a configuration's traces.

    A user's values are needed to tell by replay whether another release's runs are the same.
    """
    ids = {
        each.id
        for each in stored_configurations(chosen.database, chosen.configuration_ids)
        if not is_builtin_problem(each.parsed_settings["problem"])
        or (for_figures and (each.is_simo or each.has_several_objectives))
    }
    return lambda row: row.id in ids


@contextmanager
def joined(
    databases: Sequence[Database],
    traces: bool = True,
    published: Sequence[Path] = (),
    **filters: Wanted,
) -> Iterator[Selection]:
    """What the filters choose from all the databases. A run that several hold counts once.

    Several are merged into a temporary one. ``traces`` says whether figures will be drawn from it.
    The runs in the ``published`` folders are added, on the problems that were chosen.
    """
    selections = select_from(databases, **filters)
    if len(selections) == 1 and not published:
        yield selections[0]
        return
    with tempfile.TemporaryDirectory(prefix="rwbs-lab-") as folder:
        whole = Database(Path(folder, "joined.db"), writable=True)
        for each in selections:
            # A surface's tests are made from its runs whenever it is drawn.
            drawn = traces and any(study.kind == "surface" for study in each.studies)
            seeds = dict.fromkeys([*each.configuration_ids, *(each.trial_ids if drawn else ())])
            matched = match_across_releases(whole, each.database)
            needed = _needing_traces(each, traces)
            merged = merge(whole, each.database, seeds, needed, identities=matched)
            if merged.conflicts:
                run = merged.conflicts[0].rpartition(" differs")[0]
                raise InputError(f"db: the databases disagree ({run}). Run verify on each.")
            # Two databases' repeats of one noisy design may well differ, so the first's are kept.
            if repeats := dict.fromkeys(row.id for row in repeating_configurations(each.database)):
                merge(whole, each.database, repeats, studies=False, identities=matched)
        chosen = passing(whole, Filters(filters))
        if published:
            ours = chosen.configuration_ids
            chosen = chosen._replace(
                configuration_ids=ours + enter_published(whole, ours, published)
            )
        yield chosen
