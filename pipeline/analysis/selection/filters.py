"""The filters of the commands that read a database: names, and a problem's settings."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from pipeline.analysis.selection.problem_settings import problem_settings
from pipeline.store.runs.stored_configuration import ConfigurationRow
from rwbs_core.errors import InputError
from rwbs_core.model.parameters import suggestion

SETTING = "problem."

_MOST_LISTED = 30
_LONGEST_VALUE = 60

Wanted = str | Sequence[Any]


class Filters:
    """``algorithm``, ``problem`` and ``experiment`` are each names with commas, or empty.

    ``problem.KEY`` is a sequence of values. All that is tested is noted, so that ``check`` can
    tell a typing mistake from filters that merely have no run in common.
    """

    def __init__(self, given: Mapping[str, Wanted]) -> None:
        self._names: dict[str, set[str]] = {}
        self._settings: dict[str, Sequence[Any]] = {}
        for key, wanted in given.items():
            if not isinstance(wanted, str):
                own = key.removeprefix(SETTING)  # pymoo's ``name`` is stored as ``benchmark``.
                self._settings["benchmark" if own == "name" else own] = wanted
            elif wanted:
                self._names[key] = {name.strip() for name in wanted.split(",")}
        self._seen_names: dict[str, set[str]] = {key: set() for key in self._names}
        self._seen_values: dict[str, dict[str, Any]] = {key: {} for key in self._settings}
        self._seen_keys: set[str] = set()

    @property
    def has_settings(self) -> bool:
        return bool(self._settings)

    def pass_names(self, **names: Sequence[str]) -> bool:
        """Whether one of the names is wanted, for each kind of name that is given."""
        kinds = self._names.keys() & names.keys()
        for kind in kinds:
            self._seen_names[kind].update(filter(None, names[kind]))
        return all(self._names[kind].intersection(names[kind]) for kind in kinds)

    def pass_settings(self, configuration: ConfigurationRow) -> bool:
        """A setting that the configuration's problem lacks counts as null."""
        own = problem_settings(configuration)
        self._seen_keys.update(own)
        for key, seen in self._seen_values.items():
            seen[_text(own.get(key))] = own.get(key)
        return all(_among(own.get(key), wanted) for key, wanted in self._settings.items())

    def check(self) -> None:
        """Refuse a name, a key or a value that nothing tested has had."""
        for kind, names in self._names.items():
            known = self._seen_names[kind]
            for name in sorted(names - known):
                raise InputError(f"No {kind} '{name}' is stored. {suggestion(name, known)}")
        for key, wanted in self._settings.items():
            if key not in self._seen_keys:
                keys = sorted(self._seen_keys, key=lambda each: (each.count("."), each))
                advice = _choice([SETTING + each for each in keys])
                raise InputError(f"No stored problem has the key '{SETTING}{key}'. {advice}")
            stored = list(self._seen_values[key].values())
            # A range may reach past what was run, so one stored value is enough for it.
            for each in [wanted] if isinstance(wanted, range) else [[one] for one in wanted]:
                if not any(_among(value, each) for value in stored):
                    shown = each if isinstance(each, range) else _text(each[0])
                    advice = _choice([_text(value) for value in sorted(stored, key=_order)])
                    raise InputError(f"No run with {SETTING}{key}={shown} is stored. {advice}")


def _among(value: Any, wanted: Sequence[Any]) -> bool:
    if isinstance(wanted, range):  # it would be searched one by one for anything but an int
        whole = isinstance(value, int) or (isinstance(value, float) and value.is_integer())
        return whole and int(value) in wanted
    return value in wanted


def _text(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def _order(value: Any) -> tuple[float, str]:
    return (value, "") if isinstance(value, int | float) else (0, _text(value))


def _choice(texts: Sequence[str]) -> str:
    cut = [t if len(t) <= _LONGEST_VALUE else f"{t[:_LONGEST_VALUE]}…" for t in texts]
    more = f" and {len(cut) - _MOST_LISTED} more" if len(cut) > _MOST_LISTED else ""
    return f"Choose from: {', '.join(cut[:_MOST_LISTED])}{more}." if cut else "Remove it."
