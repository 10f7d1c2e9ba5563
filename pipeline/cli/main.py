"""The entry point: picks the command, and turns errors into messages and exit codes."""

import gc
import importlib
import io
import os
import sys
import tempfile
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from pipeline.cli.arguments import parse_arguments
from pipeline.store.backends.reconnecting import reconnecting
from rwbs_core.errors import InputError
from rwbs_core.full_disk import NO_ROOM
from rwbs_core.secrets import hide_passwords
from rwbs_core.source import source_hash

# Each module has ``execute(arguments) -> int``, and is imported only if it is chosen.
COMMANDS = {"list": "listing", "init": "init", "pack": "pack"} | {
    name: name
    for name in ("show", "best", "tune", "report", "scorecard", "verify", "export", "merge")
}


@reconnecting
def _dispatch(words: Sequence[str]) -> int:
    arguments = parse_arguments(words, list(COMMANDS))
    if arguments.flags.help or not words:
        print(Path(__file__).with_name("help.txt").read_text(encoding="utf-8"), end="")
        return 0
    if arguments.flags.version:
        installed = next(iter(metadata.distributions(name="rwbs-lab")), None)
        version = installed.version if installed else "(not installed)"
        print(f"rwbs-lab {version}, source {source_hash()}")
        return 0
    module = COMMANDS[arguments.command] if arguments.command else "sweep"
    return int(importlib.import_module(f"pipeline.cli.commands.{module}").execute(arguments))


def _drop_output() -> None:
    """Discard standard output, which Python would flush at exit, with a second error."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _where_full(error: Exception) -> str:
    """For a full disk that names no file: a hint that it is standard output or a temporary file."""
    if not isinstance(error, OSError) or error.errno not in NO_ROOM or error.filename:
        return ""
    try:
        sys.stdout.flush()
    except OSError:
        _drop_output()
        return ", for standard output. Make room, or send it elsewhere."
    return f", for standard output or in {tempfile.gettempdir()}. Make room, or set TMPDIR."


def run_command(words: Sequence[str]) -> int:
    """0: all is well. 1: a run or the storage failed. 2: bad input. 130: interrupted."""
    try:
        code = _dispatch(words)
        sys.stdout.flush()
        return code
    except BrokenPipeError:  # as under ``| head``
        _drop_output()
        return 1
    except (InputError, OSError) as error:
        print(hide_passwords(f"error: {error}{_where_full(error)}"), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt as interruption:
        print("Interrupted. What was stored is safe; the same command goes on.", file=sys.stderr)
        return int(getattr(interruption, "exit_code", 130))


def main() -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Collecting among the imported modules, as they load and at exit, is a fifth of a short
    # command's time.
    gc.set_threshold(200_000, 20, 20)
    try:
        return run_command(sys.argv[1:])
    finally:
        gc.freeze()
