"""Splits the command line into a command, flags and overrides."""

import argparse
import contextlib
import glob
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from rwbs_core.errors import InputError
from rwbs_core.model.parameters import check_arguments, kind_of, parameters_of, suggestion


class Arguments(NamedTuple):
    command: str | None
    overrides: list[str]
    flags: argparse.Namespace


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See --help.")


def parse_arguments(words: Sequence[str], commands: Sequence[str]) -> Arguments:
    parser = _Parser(add_help=False, allow_abbrev=False)
    switches = [
        ("--help", "-h"),
        ("--version",),
        ("--multirun", "-m"),
        ("--run", "-r"),
        ("--resolve",),
        ("--hydra-help",),
    ]
    for names in switches:
        parser.add_argument(*names, action="store_true")
    parser.add_argument("--cfg", "-c", choices=["job", "hydra", "all"])
    parser.add_argument("--package", "-p")
    parser.add_argument("--config-dir", "-cd", type=Path)
    topics = ["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"]
    parser.add_argument("--info", "-i", nargs="?", const="all", choices=topics)
    flags, rest = parser.parse_known_args(words)
    for word in rest:
        if word.startswith("-"):
            name = word.lstrip("-").partition("=")[0]
            options = [f"--{each.replace('_', '-')}" for each in vars(flags)]
            advice = suggestion(f"--{name}", options)
            if not advice.startswith("Did"):
                advice = f"Settings have no dashes: {name}=VALUE."
            raise InputError(f"Unknown option '{word}'. {advice}")
    command = None
    if rest and "=" not in rest[0] and not rest[0].startswith("~"):
        command = rest.pop(0)
        if command not in commands:
            raise InputError(f"Unknown command '{command}'. {suggestion(command, commands)}")
    return Arguments(command, rest, flags)


def command_keys(arguments: Arguments, keys: Callable[..., Any]) -> dict[str, Any]:
    """The ``key=value`` words of a command that composes no config; ``keys`` lists them.

    A command that is limited by ``problem`` is also limited by ``problem.KEY``.
    """
    given, settings = {}, {}
    for word in arguments.overrides:
        key, equals, value = word.partition("=")
        if not equals:
            raise InputError(f"Cannot read '{word}'. Write key=value, with no space around '='.")
        in_quotes = len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
        key = key.lstrip("+")
        if key.startswith("problem.") and "problem" in parameters_of(keys):
            settings[key] = _values(key, value)
            continue
        given[key] = value[1:-1] if in_quotes else value
        if (
            key in parameters_of(keys)
            and kind_of(parameters_of(keys)[key].annotation).base is not str
        ):
            with contextlib.suppress(ValueError, RecursionError):  # else the check names the cure
                given[key] = json.loads(value)
    return check_arguments(keys, given, "") | settings


def _values(key: str, text: str) -> Sequence[Any]:
    """A filter's values, read as in a sweep, so that the word that made runs also selects them."""
    from pipeline.sweep.axes import read_axis  # Hydra is slow to import

    return read_axis(f"{key}={text}").values


def locations(text: str) -> list[str]:
    """Databases: files, URLs, folders of ``.db`` files or patterns, with commas between."""
    whole = os.path.exists(text) or ("://" in text and text.count("://") == 1 and "@" in text)
    found = []
    for word in [text] if whole else text.removeprefix("[").removesuffix("]").split(","):
        name = word.strip().strip("'\"")
        pattern = os.path.join(glob.escape(name), "*.db") if os.path.isdir(name) else name
        matches = [] if os.path.isfile(name) or "://" in name else sorted(glob.glob(pattern))
        found += matches or [name]
    return list(dict.fromkeys(found))
