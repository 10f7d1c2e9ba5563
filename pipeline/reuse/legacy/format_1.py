"""Finds which configurations of format 1 belong to today's problems.

Format 1 had one hash for the user's code, our own source and a library's version together. Our
part of it is in format_1.json, so the whole can be worked out again for the user's present code.
"""

import itertools
import json
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from sqlalchemy import select

from pipeline.configuration.identity import Sources, family_key, problem_key, value_settings
from pipeline.configuration.loading import is_builtin_problem, library_version
from pipeline.configuration.spec import Configuration
from pipeline.reuse.legacy.sample_run import sample_run
from pipeline.store.database import Database
from pipeline.store.runs.identities import UNCHECKED, Identity
from pipeline.store.schema.models import Launch, StoredConfiguration, StoredIdentity
from pipeline.store.schema.statements import batches
from rwbs_core.source import digest

# It did not record which pycma it used.
_PYCMA = [f"4.{minor}.{patch}" for minor, patch in itertools.product(range(12), repeat=2)]


@cache
def _release() -> dict[str, Any]:
    table: dict[str, Any] = json.loads(Path(__file__).with_suffix(".json").read_text("utf-8"))
    return table


def _method(reference: str) -> dict[str, Any] | None:
    method: dict[str, Any] | None = _release()["methods"].get(reference)
    return method


def behaves_as_then(configuration: Configuration) -> bool:
    """Whether a built-in method still makes the sample run that it made in that release."""
    method = _method(configuration.settings["algorithm"]["function"])
    if method is None:
        return False
    parameters = dict.fromkeys(configuration.parameters) | method["parameters"]
    return bool(sample_run(configuration.algorithm, parameters) == method["sample_run"])


def builtin_identity(row: Any) -> Identity | None:
    """A built-in problem is known by its settings alone."""
    settings = json.loads(row.settings)
    if not is_builtin_problem(settings["problem"]):
        return None
    key = problem_key(settings["problem"])
    return Identity(key, family_key(settings, key), UNCHECKED, Sources())


def unidentified(database: Database, problems: Sequence[str]) -> list[Any]:
    stored = StoredConfiguration
    query = select(stored.id, stored.problem, stored.settings, stored.code_hash)
    query = query.outerjoin(StoredIdentity).where(StoredIdentity.family.is_(None))
    with database.reading() as connection:
        return [
            row
            for batch in batches(problems)
            for row in connection.execute(query.where(stored.problem.in_(batch)))
        ]


class Identifier:
    """Tries the users' problems of a sweep on configurations of format 1."""

    def __init__(self, database: Database, configurations: Sequence[Configuration]) -> None:
        self._problems = {each.problem_key: each for each in configurations if each.problem.code}
        own = (each.algorithm.code for each in configurations if each.algorithm.code)
        self._algorithms = {code.format_1(): code for code in {c.key: c for c in own}.values()}
        self._problem_hash = cache(self._hash_problem)
        with database.reading() as connection:
            launches = connection.scalars(select(Launch.versions).distinct()).all()
        self._scipy = {json.loads(each).get("scipy", "") for each in launches}

    def _hash_problem(self, key: str) -> str:
        configuration = self._problems[key]
        assert configuration.problem.code
        own = configuration.problem.code.format_1()
        if configuration.settings["problem"]["builder"]:
            return digest([_release()["custom"], own])
        problem = configuration.problem
        return digest([own, repr(problem.space), repr(problem.outputs), _release()["minimize"]])

    def _method_hashes(self, reference: str) -> Iterator[tuple[str, Sources]]:
        if method := _method(reference):
            for library in method["libraries"]:
                guesses = self._scipy if library == "scipy" else _PYCMA
                for version in (library_version(library), *guesses):
                    yield digest([method["source"], version]), Sources(libraries={library: version})
            yield digest([method["source"]]), Sources()
        for old, code in self._algorithms.items():
            yield old, Sources(method=code.parts)

    def __call__(self, row: Any) -> Identity | None:
        settings = json.loads(row.settings)
        values = value_settings(settings["problem"])
        for key, configuration in self._problems.items():
            if values == value_settings(configuration.settings["problem"]):
                rest = self._problem_hash(key), _release()["evaluator"]
                for method, sources in self._method_hashes(settings["algorithm"]["function"]):
                    if digest([method, *rest]) == row.code_hash:
                        sources = sources._replace(objective=configuration.sources.objective)
                        family = family_key(settings, key)
                        return Identity(
                            key, family, UNCHECKED, sources, None, _doubt(configuration)
                        )
        return None


def _doubt(configuration: Configuration) -> str | None:
    assert configuration.problem.code
    if unchecked := configuration.problem.code.unchecked():
        return (
            f"Cannot tell whether {', '.join(unchecked)} changed after the runs of "
            f"{configuration.settings['problem']['name']} were stored, since format 1 did not "
            "record it. They are taken as they are; if it did, use another name or db."
        )
    return None
