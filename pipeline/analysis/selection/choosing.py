"""Picks the stored configurations and studies that pass the user's filters."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import exists, select

from pipeline.analysis.selection.filters import Filters, Wanted
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.studies import Study, read_studies
from pipeline.store.schema.models import ExperimentMember, Run, StoredConfiguration, TrialMember


class Selection(NamedTuple):
    database: Database
    configuration_ids: list[int]  # of sweeps; those of trials alone are left to their studies
    studies: list[Study]
    trial_ids: Sequence[int] = ()  # the configurations of those studies' trials that pass


def select_from(databases: Sequence[Database], **given: Wanted) -> list[Selection]:
    """What passes in each database, of the ``Filters`` that ``given`` holds.

    A filter that fits nothing in any database is refused.
    """
    filters = Filters(given)
    selections = [passing(database, filters) for database in databases]
    filters.check()
    return selections


def passing(database: Database, filters: Filters) -> Selection:
    """The configurations and studies that pass. A study passes if one of its problems does."""
    stored = StoredConfiguration
    columns = select(stored.id, stored.algorithm, stored.problem)
    of_sweeps = (
        columns.add_columns(ExperimentMember.name)
        .join(ExperimentMember, ExperimentMember.configuration_id == stored.id)
        .where(exists().where(Run.configuration_id == stored.id))
        .order_by(stored.problem, stored.algorithm, stored.id)
    )
    of_trials = columns.join(TrialMember, TrialMember.configuration_id == stored.id)

    def with_wanted_settings(query: Any) -> Iterable[tuple[Any, bool]]:
        rows = database.rows(query)
        if not filters.has_settings:
            return ((row, True) for row in rows)
        configurations = stored_configurations(database, [row.id for row in rows])
        return zip(rows, map(filters.pass_settings, configurations), strict=True)

    # Names are tested even where the settings fail, because each test notes what is stored.
    ids = [
        row.id
        for row, wanted in with_wanted_settings(of_sweeps)
        if filters.pass_names(
            algorithm=[row.algorithm], problem=[row.problem], experiment=[row.name]
        )
        and wanted
    ]
    studies, trial_ids = [], []
    for study in read_studies(database):
        query = of_trials.where(TrialMember.study_id == study.id)
        own = [
            row.id
            for row, wanted in with_wanted_settings(query.order_by(TrialMember.number, stored.id))
            if filters.pass_names(problem=[row.problem]) and wanted
        ]
        named = filters.pass_names(
            algorithm=[study.algorithm],
            problem=study.settings["problems"],
            experiment=[study.experiment],
        )
        if named and (own or not filters.has_settings):
            studies.append(study)
            trial_ids += own
    return Selection(database, list(dict.fromkeys(ids)), studies, list(dict.fromkeys(trial_ids)))
