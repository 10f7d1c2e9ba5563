"""Refuses a database whose runs are not just those that the present files would make."""

from collections.abc import Mapping, Sequence

from sqlalchemy import select

from pipeline.archive.experiments import Experiment
from pipeline.configuration.identity import Sources
from pipeline.configuration.spec import Configuration
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations, unfinished
from pipeline.store.runs.identities import Identity
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.schema.models import Run
from rwbs_core.errors import InputError


def _parts(sources: Sources) -> Mapping[str, str]:
    return {**sources.objective, **sources.method, **sources.libraries}


def _changes(stored: ConfigurationRow, planned: Sequence[Configuration]) -> list[str]:
    """The parts of its code that differ from the closest configuration of the same names."""
    then = _parts(stored.identity.sources) if stored.identity else {}
    differences = [
        sorted({name for name, _ in then.items() ^ _parts(each.sources).items()})
        for each in planned
        if (each.settings["algorithm"]["name"], each.settings["problem"]["name"])
        == (stored.algorithm, stored.problem)
    ]
    return min(differences, key=len, default=[])


def check_current(database: Database, experiment: Experiment) -> None:
    def key(identity: Identity) -> tuple[str, str]:
        # A study's trials differ from its defaults in their parameters, and so in their family.
        return identity.problem_key if experiment.plans else identity.family, identity.checked_with

    planned = {key(Identity.of(each)) for each in experiment.configurations}
    ids = [row[0] for row in database.rows(select(Run.configuration_id).distinct())]
    current, others = {}, []
    for stored in stored_configurations(database, ids):
        if stored.identity and key(stored.identity) in planned:
            current[key(stored.identity)] = stored.id
        elif not stored.identity or stored.identity.family:  # A run that was set aside has none.
            others.append(stored)
    for stored in others:
        runs = f"runs of {stored.algorithm} on {stored.problem}"
        if changes := _changes(stored, experiment.configurations):
            fault = f"Changed since the {runs} in {database.name}: {', '.join(changes)}."
        else:
            fault = f"{database.name} has {runs} with settings that its experiment no longer has."
        cure = "Move the database away, and give dvc repro: a referee could not rebuild those runs."
        if planned - current.keys():
            cure = "Undo the change, or give dvc repro."
        raise InputError(f"{fault} {cure}")
    with database.reading() as connection:
        for job in experiment.jobs:
            number = current.get(key(Identity.of(job.configuration)))
            if number is None or len(unfinished(connection, number, job.seeds)[0]):
                raise InputError(f"{database.name} lacks runs of its experiment. Give dvc repro.")
