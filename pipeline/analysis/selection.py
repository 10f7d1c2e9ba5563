"""Picks stored configurations and studies by the names that the user gives."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import exists, select

from pipeline.store.database import Database
from pipeline.store.models import ExperimentMember, Run, StoredConfiguration
from pipeline.store.studies import Study, read_studies
from rwbs_core.errors import InputError
from rwbs_core.parameters import suggestion


class Selection(NamedTuple):
    database: Database
    configuration_ids: list[int]  # of sweeps; those of trials alone are left to their studies
    studies: list[Study]


def select_from(databases: Sequence[Database], **filters: str) -> list[Selection]:
    """``algorithm``, ``problem`` and ``experiment`` are each names with commas, or empty."""
    wanted = {
        key: {name.strip() for name in text.split(",")} for key, text in filters.items() if text
    }
    known: dict[str, set[str]] = {key: set() for key in wanted}

    def matches(**names: Sequence[str]) -> bool:
        for key in wanted:
            known[key].update(filter(None, names[key]))
        return all(wanted[key].intersection(names[key]) for key in wanted)

    stored = StoredConfiguration
    query = (
        select(stored.id, stored.algorithm, stored.problem, ExperimentMember.name)
        .join(ExperimentMember, ExperimentMember.configuration_id == stored.id)
        .where(exists().where(Run.configuration_id == stored.id))
        .order_by(stored.problem, stored.algorithm, stored.id)
    )
    selections = []
    for database in databases:
        with database.reading() as connection:
            ids = [
                row.id
                for row in connection.execute(query)
                if matches(algorithm=[row.algorithm], problem=[row.problem], experiment=[row.name])
            ]
        studies = [
            each
            for each in read_studies(database)
            if matches(
                algorithm=[each.algorithm],
                problem=each.settings["problems"],
                experiment=[each.experiment],
            )
        ]
        selections.append(Selection(database, list(dict.fromkeys(ids)), studies))
    for key, names in wanted.items():
        for name in sorted(names - known[key]):
            raise InputError(f"No {key} '{name}' is stored. {suggestion(name, known[key])}")
    return selections
