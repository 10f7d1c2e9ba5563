"""Merges databases so that equal runs from two releases share one configuration."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sqlalchemy import select

from pipeline.configuration.loading import BuiltProblem, is_builtin_algorithm, is_builtin_problem
from pipeline.configuration.spec import Configuration, Configurator
from pipeline.reuse.identity.checking import Check
from pipeline.reuse.legacy import format_1
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.identities import Identity, read_families, save_identities
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.schema.models import StoredConfiguration
from problems.custom.builder import space_of
from rwbs_core.errors import InputError
from rwbs_core.model.problem import Problem, UserCode
from rwbs_core.model.space import on_grid


def _outline(row: ConfigurationRow, problem: Mapping[str, Any]) -> Problem:
    """A user's problem as far as its stored settings describe it, which is enough for a replay."""
    layout = row.parsed_layout
    if problem["builder"]:
        space = space_of(problem["bounds"], problem["variables"], problem["dim"])
    else:  # minimize() stored only the ends; with other scales the replay parts
        space = space_of(list(problem["variables"].values()), None, None)
        space = tuple(replace(v, name=n) for v, n in zip(space, layout.variables, strict=True))
    return Problem(
        on_grid(space, problem["grid"]) if "grid" in problem else space,
        objective=lambda x, out: None,
        compiled=False,
        maximize=tuple(sign < 0 for sign in layout.signs),
        names=tuple(problem["direction"]) if isinstance(problem["direction"], dict) else (),
        inequalities=sum(name[0] == "g" for name in layout.outputs[len(layout.signs) :]),
        equalities=sum(name[0] == "h" for name in layout.outputs[len(layout.signs) :]),
        optimum=row.optimum,
        code=UserCode("", {}, str),
    )


def _rebuilt(row: ConfigurationRow, configure: Configurator) -> Configuration | None:
    """``None`` if that would need a user's code, which a merge never runs."""
    settings = copy.deepcopy(row.parsed_settings)
    problem = settings["problem"]
    try:
        if not is_builtin_algorithm(settings["algorithm"]):
            return None
        if is_builtin_problem(problem):
            return configure(settings)
        return configure(settings, BuiltProblem(problem, _outline(row, problem), {}))
    except InputError:
        return None


def match_across_releases(target: Database, source: Database) -> dict[int, Identity]:
    """Identities for ``merge``, where today's code gives the runs of a family in both databases."""
    with source.reading() as connection:
        ids = connection.scalars(select(StoredConfiguration.id)).all()
    rows = stored_configurations(source, ids)
    old = format_1.unidentified(target, sorted({row.problem for row in rows}))
    theirs = {row.id: row.identity or format_1.builtin_identity(row) for row in rows}
    with target.writing() as connection:
        found = {row.id: format_1.builtin_identity(row) for row in old}
        save_identities(connection, {number: each for number, each in found.items() if each})
        families = read_families(connection, [each.family for each in theirs.values() if each])
        keys = set(connection.scalars(select(StoredConfiguration.key)))
    matched, configure = {}, Configurator()
    for row in rows:
        identity = theirs[row.id]
        if not identity or row.key in keys or not (ours := families.get(identity.family)):
            continue
        known = {each.checked_with for each in ours.values()}
        if identity.checked_with and identity.checked_with in known:
            continue
        configuration = _rebuilt(row, configure)
        if configuration and Check(source, configuration).passes(row, identity):
            matched[row.id] = _checked(identity, configuration)
            _bring_up_to_date(target, ours, configuration)
    return matched


def _checked(identity: Identity, configuration: Configuration) -> Identity:
    now = configuration.sources
    sources = now._replace(objective=now.objective or identity.sources.objective)
    return identity._replace(checked_with=configuration.method_hash, sources=sources)


def _bring_up_to_date(
    target: Database, family: Mapping[int, Identity], configuration: Configuration
) -> None:
    if configuration.method_hash not in {each.checked_with for each in family.values()}:
        check = Check(target, configuration)
        rows = stored_configurations(target, family)
        if row := next((row for row in rows if check.passes(row, family[row.id])), None):
            with target.writing() as connection:
                save_identities(connection, {row.id: _checked(family[row.id], configuration)})
