"""Finds the stored configuration that each of a sweep's configurations is."""

import json
from collections.abc import Sequence

from sqlalchemy import func, select

from pipeline.configuration.spec import Configuration
from pipeline.reuse.identity.checking import Check
from pipeline.reuse.legacy import format_1
from pipeline.reuse.notices import say, warn_of_stale_values
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import move_runs, stored_configurations
from pipeline.store.runs.identities import Identity, read_families, save_identities
from pipeline.store.schema.models import Run
from rwbs_core.secrets import conceal

_SLOW_CONFIGURATIONS = 500  # The user is told before more than these are replayed.


def identify_format_1(database: Database, configurations: Sequence[Configuration]) -> set[int]:
    """Give an identity to those of format 1 that are of these problems, and return their ids."""
    names = {each.settings["problem"]["name"] for each in configurations}
    if not (rows := format_1.unidentified(database, sorted(names))):
        return set()
    identify = format_1.Identifier(database, configurations)
    found = {row.id: format_1.builtin_identity(row) or identify(row) for row in rows}
    identities = {number: each for number, each in found.items() if each}
    if identities:
        with database.writing() as connection:
            save_identities(connection, identities)
    return set(identities)


def recognise(database: Database, configurations: Sequence[Configuration]) -> list[int | None]:
    """For each configuration, the id of the stored one whose runs it gives, if there is one.

    That may take a replay, which calls no user's objective.
    """
    newcomers = identify_format_1(database, configurations)
    with database.reading() as connection:
        families = read_families(connection, (each.family for each in configurations))
    wanted = {(each.family, each.method_hash) for each in configurations}
    checked = {(e.family, e.checked_with) for own in families.values() for e in own.values()}
    if sum(bool(families.get(family)) for family, _ in wanted - checked) > _SLOW_CONFIGURATIONS:
        say(database, "The code has changed, so the stored runs are replayed once.")
    found: list[int | None] = []
    changes: dict[int, Identity] = {}
    for configuration in configurations:
        family = families.get(configuration.family, {})
        same = [n for n, each in family.items() if each.checked_with == configuration.method_hash]
        others = [
            number
            for number, each in family.items()
            # Another of this sweep's configurations is that one.
            if (each.family, each.checked_with) not in wanted
            and number not in changes
            and (number in newcomers or not same)
        ]
        same += _that_pass(database, configuration, {number: family[number] for number in others})
        found.append(same[0] if same else None)
        if same:
            identity = _brought_up_to_date(database, same[0], family[same[0]], configuration)
            changes |= {same[0]: identity} if identity != family[same[0]] else {}
            for equal in same[1:]:
                move_runs(database, equal, same[0])
            if identity.doubt:
                say(database, identity.doubt)
        if configuration.problem.code:
            warn_of_stale_values(database, configuration)
    if changes:
        with database.writing() as connection:
            save_identities(connection, changes)
    return found


def _that_pass(
    database: Database, configuration: Configuration, candidates: dict[int, Identity]
) -> list[int]:
    """The ids of the candidates whose runs this code gives, those with the most runs first."""
    if not candidates:
        return []
    query = select(Run.configuration_id, func.count()).where(Run.configuration_id.in_(candidates))
    with database.reading() as connection:
        counts = {
            row[0]: row[1] for row in connection.execute(query.group_by(Run.configuration_id))
        }
    rows = stored_configurations(database, sorted(candidates, key=lambda n: -counts.get(n, 0)))
    check = Check(database, configuration)
    passed = [row for row in rows if check.passes(row, candidates[row.id])]
    for row in passed:
        check.renew_logs(row, candidates[row.id])
    return [row.id for row in passed]


def _brought_up_to_date(
    database: Database, number: int, stored: Identity, configuration: Configuration
) -> Identity:
    identity = Identity.of(configuration)._replace(doubt=stored.doubt and conceal(stored.doubt))
    identity = identity._replace(moved_settings=stored.moved_settings)
    if configuration.problem.code or configuration.algorithm.code:  # its files may have moved
        (row,) = stored_configurations(database, [number])
        moved = row.parsed_settings != configuration.stored_settings
        settings = json.dumps(configuration.stored_settings) if moved else None
        identity = identity._replace(moved_settings=settings)
    return identity
