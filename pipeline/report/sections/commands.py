"""Commands that would repeat stored runs, made from their settings."""

import shlex
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from pipeline.configuration.identity import leaves
from pipeline.report.comparison.groups import MethodRuns
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import runs_of
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.schema.models import Run
from pipeline.sweep.axes import as_override
from rwbs_core.secrets import MASKED

Command = dict[str, tuple[str, ...]]  # the values that it sweeps, by key

# The other keys of a user's problem name files and variables, and are left to its file.
_OF_USERS = "dim", "bounds", "args", "grid", "optimum", "on_error", "seed_argument"
_NO_FILE = "custom"  # the problem that a command line describes in full
_OF_RUN = "budget", "tolerance", "target", "stop_at_target", "trace", "weights", "constraints"
_MOST_GIVEN = 2000  # characters of x0


def commands(database: Database, entries: Sequence[MethodRuns]) -> list[str]:
    singles: list[Command] = []
    notes = []
    with database.reading() as connection:
        for entry in entries:
            if entry.configuration.is_published:
                notes.append(f"# Others ran {entry.label}. Give its data to report published=.")
                continue
            if entry.configuration.is_from_python:
                notes.append(f"# {entry.label} on {entry.configuration.problem} ran from Python.")
                continue
            stored = [part.configuration for part in entry.sample.parts]
            seeds = [[r.seed for r in runs_of(connection, [Run.seed], c.id, None)] for c in stored]
            tied = len(stored) > 1 and seeds == [[each.instance] for each in stored]
            for each, own in zip(stored, seeds, strict=True):
                words = _words(each) | {"seed": "${problem.instance}" if tied else _sweep(own)}
                singles.append({key: (word,) for key, word in words.items()})
    lines = [
        shlex.join(["rwbs-lab", *(f"{key}={_joined(v)}" for key, v in command.items()), "-m"])
        for command in _merged(singles)
    ]
    return [*lines, *(" ".join(note.split()) for note in dict.fromkeys(notes))]


def _words(configuration: ConfigurationRow) -> dict[str, str]:
    settings = configuration.parsed_settings
    method, problem = dict(settings["algorithm"]), dict(settings["problem"])
    words = {
        "algorithm": as_override(method.pop("name")),
        "problem": as_override(problem.pop("name")),
    }
    del method["function"], problem["builder"]
    if configuration.is_users:
        problem = {key: value for key, value in problem.items() if value is not None}
        rest = {key: problem.pop(key) for key in list(problem) if key not in _OF_USERS}
        if configuration.problem == _NO_FILE:
            words |= {f"problem.{key}": as_override(_as_given(each)) for key, each in rest.items()}
    given = {key: settings[key] for key in _OF_RUN if settings[key] is not None}
    for key, value in leaves({"algorithm": method, "problem": problem} | given):
        words[key] = as_override(_as_given(value))
    if points := settings.get("x0"):
        names = configuration.parsed_layout.variables
        text = as_override([[point[name] for name in names] for point in points])
        from_table = any(len(point) > len(names) for point in points)
        words["x0"] = "YOUR_TABLE.csv" if from_table or len(text) > _MOST_GIVEN else text
    return words


def _as_given(value: Any) -> Any:
    """The value, with the interpolation that the user wrote for each part from the environment."""
    if isinstance(value, list):
        return [_as_given(each) for each in value]
    if isinstance(value, dict):
        return {key: _as_given(each) for key, each in value.items()}
    hidden = MASKED.fullmatch(value) if isinstance(value, str) else None
    return hidden[1] if hidden else value


def _sweep(numbers: Sequence[int]) -> str:
    if len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers))):
        return f"range({numbers[0]},{numbers[-1] + 1})"
    return ",".join(map(str, numbers))


def _joined(words: Sequence[str]) -> str:
    return _sweep(sorted(map(int, words))) if all(map(str.isdecimal, words)) else ",".join(words)


def _merged(found: list[Command]) -> list[Command]:
    """Commands that differ in one key become a sweep over it."""
    keys = dict.fromkeys(key for command in found for key in command if key != "seed")
    for key in sorted(keys, key=lambda key: key != "problem.instance"):
        alike: dict[Any, list[Command]] = defaultdict(list)
        for command in found:
            alike[tuple((k, () if k == key else v) for k, v in command.items())].append(command)
        found = [
            own[0] | {key: tuple(dict.fromkeys(word for each in own for word in each[key]))}
            if key in own[0]
            else own[0]
            for own in alike.values()
        ]
    return found
