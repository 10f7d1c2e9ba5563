"""What makes two runs the same. docs/stored-runs.md explains it for users.

The *problem key* covers all that decides a value. The *family* adds all other settings. Neither
holds any source code of ours: whether changed code still gives a family's stored runs is found
out by replaying them.

These hashes are stored, so what they cover must not change. A new setting must default to null.
"""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from rwbs_core.source import digest

Settings = Mapping[str, Any]

HIDDEN = "from the environment"  # the key of the settings that must not be stored in the clear
# These name a user's files. The files' content stands for them, so that they may be moved.
REFERENCES = ("function", "command", "inputs", "inequalities", "equalities", "front")
FRONT_HASH = "front_hash"  # the key that stands for the content of a user's true front
# These say how calls are made, and leave a problem's runs comparable.
MANNER = ("folder", "deterministic")
_NOT_OF_VALUES = ("direction", "optimum", "on_error", "timeout", "deterministic", FRONT_HASH)


class Sources(NamedTuple):
    """A hash or a version for each part of the code, by a name that can be shown to the user."""

    objective: Mapping[str, str] = {}
    method: Mapping[str, str] = {}
    libraries: Mapping[str, str] = {}


def canonical(settings: Any) -> str:
    return json.dumps(settings, sort_keys=True, ensure_ascii=False)


def leaves(settings: Settings, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value that is no mapping, under its dotted key."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _effective(settings: Settings) -> dict[str, Any]:
    problem = dict(settings["problem"])
    if problem.get("on_error") != "worst":  # then no stored value depends on the time-out
        problem.pop("timeout", None)
    return {**settings, "problem": problem}


def configuration_key(settings: Settings, code_hash: str) -> str:
    """A stored configuration's unique key. ``verify`` recomputes it to detect edits."""
    return digest([canonical(_effective(settings)), code_hash])


def _given(settings: Settings) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if value is not None}


def _function_name(reference: str | None) -> str:
    return (reference or "").rpartition(":")[2]


def value_settings(problem: Settings) -> dict[str, Any]:
    """The problem's settings that decide its values."""
    return {k: value for k, value in _given(problem).items() if k not in _NOT_OF_VALUES + MANNER}


def problem_key(problem: Settings, user_code: str = "") -> str:
    kept = {key: each for key, each in value_settings(problem).items() if key not in REFERENCES}
    return digest([canonical(kept | {"builder": _function_name(problem["builder"])}), user_code])


def family_key(settings: Settings, of_problem: str) -> str:
    rest = _given(_effective(settings))
    rest["problem"] = _given({key: rest["problem"].get(key) for key in _NOT_OF_VALUES})
    function = _function_name(settings["algorithm"]["function"])
    rest["algorithm"] = _given(settings["algorithm"]) | {"function": function}
    return digest([of_problem, canonical(rest)])


def given_evaluations(settings: Settings, first_output: str) -> list[int]:
    """The numbers of a stored run's evaluations whose values the user gave."""
    return [n for n, design in enumerate(settings.get("x0", ()), 1) if first_output in design]
