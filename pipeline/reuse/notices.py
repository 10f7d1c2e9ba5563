"""Tells the user what is paid for again, and what may be out of date."""

import contextlib
import json
import logging
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pipeline.configuration.identity import REFERENCES, Settings, leaves, value_settings
from pipeline.configuration.loading import EVALUATOR
from pipeline.configuration.spec import Configuration
from pipeline.store.backends.reconnecting import reconnecting
from pipeline.store.database import Database
from pipeline.store.runs.identities import read_data_files
from pipeline.store.runs.stored_configuration import ConfigurationRow
from rwbs_core.evaluation.state import Handling
from rwbs_core.printing import printable
from rwbs_core.secrets import conceal
from rwbs_core.usercode.surroundings.watch import data_digest

_MOST_LINES = 20
_MOST_NAMED = 4
_log = logging.getLogger(__name__)
_said: weakref.WeakKeyDictionary[Database, set[str]] = weakref.WeakKeyDictionary()
_changed: weakref.WeakKeyDictionary[Database, dict[str, list[str]]] = weakref.WeakKeyDictionary()


def say(database: Database, line: str) -> None:
    """Print a line once in a command, however many trials or configurations it concerns."""
    said = _said.setdefault(database, set())
    if line not in said:
        said.add(line)
        if len(said) <= _MOST_LINES:
            _log.warning("%s", printable(conceal(line)))
        elif len(said) == _MOST_LINES + 1:
            _log.warning("Further notes of this kind are left out.")


def listed(items: list[str]) -> str:
    more = len(items) - _MOST_NAMED
    return ", ".join(items[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


@reconnecting
def changed_data_files(database: Database, configuration: Configuration) -> list[str]:
    """Files that the objective once read without listing them, and that are now different.

    They give a warning and no new runs. Such a file may be a cache or a log, and a wrong guess
    would pay for every run again.
    """
    known = _changed.setdefault(database, {})
    if (key := configuration.problem_key) not in known:
        with database.reading() as connection:
            files = read_data_files(connection, key)
        known[key] = []
        for name, digest in sorted(files.items()):
            with contextlib.suppress(OSError):  # it is gone, or this is another folder
                if digest is not None and data_digest(Path(name)) != digest:
                    known[key].append(name)
    return known[key]


def warn_of_stale_values(database: Database, configuration: Configuration) -> None:
    if files := changed_data_files(database, configuration):
        problem = configuration.settings["problem"]
        key = "problem.inputs" if problem["builder"] else "inputs="
        say(
            database,
            f"Warning: {listed(files)} changed after the stored runs of {problem['name']} read it, "
            f"so their values may be out of date. To get new runs, list it under {key}.",
        )


def _given(settings: Settings) -> dict[str, Any]:
    return {key: value for key, value in leaves(settings) if value is not None}


def _differing(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    return [key for key in {**old, **new} if old.get(key) != new.get(key)]


def changed_settings(old: Settings, new: Settings) -> list[str]:
    return _differing(_given(old), _given(new))


def _edits(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    """Names the parts of the code whose hashes differ.

    A part that only one side has is left out: it was renamed, or follows from another edit or from
    a setting.
    """
    names = [name for name in _differing(old, new) if name in old and name in new]
    return [
        f"{name} was edited" if "." in name or name.endswith("()") else f"{name} has changed"
        for name in names
    ]


def what_changed(row: ConfigurationRow, configuration: Configuration) -> list[str]:
    """List the differences between a stored configuration and this one, in a few words each."""
    identity = row.identity
    settings = json.loads((identity and identity.moved_settings) or row.settings)
    keys = changed_settings(settings, configuration.stored_settings)
    if identity is None:
        unknown = "the code has changed, in a way that format 1 did not record"
        if value_settings(settings["problem"]) == value_settings(configuration.settings["problem"]):
            return [unknown]
        return [f"{key} differs" for key in keys]
    old, new = identity.sources, configuration.sources
    if identity.problem_key != configuration.problem_key:
        changes = [f"{key} differs" for key in keys] + _edits(old.objective, new.objective)
        return changes or ["the objective has changed"]
    if keys := [key for key in keys if key.rpartition(".")[2] not in REFERENCES]:
        return [f"{key} differs" for key in keys]
    edits = _edits(old.method, new.method)
    edits = [each for each in edits if not each.startswith(EVALUATOR)] or edits
    upgrades = [
        f"{name} went from {version} to {new.libraries[name]}"
        for name, version in old.libraries.items()
        if new.libraries.get(name, version) != version
    ]
    return edits + upgrades


def budget_advice(row: ConfigurationRow, configuration: Configuration) -> str:
    """Why another budget parts from a stored configuration's runs, and what avoids that."""
    budget, rules = row.budget, configuration.rules
    cost = f" Its path depends on the budget, so all {rules.budget:,} evaluations may be new."
    if rules.handling == Handling.DYNAMIC:
        return f"{cost} With constraints.handling=static, a larger budget pays only for the rest."
    horizon = configuration.algorithm.horizon
    if not (fixed := horizon(configuration.parameters, budget, len(rules.x0)) if horizon else {}):
        return cost
    settings = " ".join(f"algorithm.{name}={value}" for name, value in fixed.items())
    return f"{cost} With {settings} it follows the stored {budget:,}, and pays only for the rest."
