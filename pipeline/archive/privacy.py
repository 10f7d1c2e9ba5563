"""Keeps secrets, and the paths of the author's machine, out of a pack."""

import os
import re
import sqlite3
import sys
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

from rwbs_core.errors import InputError
from rwbs_core.secrets import FROM_ENVIRONMENT
from rwbs_core.source import INSTALL_FOLDER

_SECRET_NAME = re.compile(
    r"(.*\.env|\.env\..*|\.netrc|\.pgpass|id_(rsa|ecdsa|ed25519)|(secrets?|credentials)(\.\w+)?)",
    re.IGNORECASE,
)
_PASSWORD = re.compile(rb"://[\w.%-]{1,64}:(?![$*{<])[\w.%!~+=-]{1,128}@")
_PRIVATE_KEY = b"PRIVATE KEY-----"
_SHORTEST_SECRET = 8  # A shorter value would be found in data by chance.
_OVERLAP = 4096  # bytes of a chunk that are searched again with the next, so that none hides a word
_MESSAGES = ("runs", "error"), ("failures", "message"), ("data_files", "path")


def _local_folders() -> dict[str, str]:
    """The author's folders, the longest first, and what stands for each in a message."""
    folders = {
        os.path.expanduser("~"): "~/",
        sys.prefix: "PYTHON/",
        str(INSTALL_FOLDER): "RWBS_LAB/",
        os.getcwd(): "",
    }
    names = sorted(folders.keys() - {"/", "/usr", "/usr/local"}, key=len, reverse=True)
    return {f"{name}/": folders[name] for name in names}


def check_name(name: str) -> None:
    if _SECRET_NAME.fullmatch(Path(name).name):
        raise InputError(
            f"The study uses {name}, which by its name holds a secret. Pass secrets as "
            "${oc.env:NAME}, or rename the file if it holds none."
        )


def screened(name: str, chunks: Iterable[bytes], made_by_us: bool) -> Iterator[bytes]:
    """The chunks of a file, unless they hold something private."""
    faults = {
        os.fsencode(value): f"the value of {expression}. Take it out"
        for value, expression in FROM_ENVIRONMENT.items()
        if len(value) >= _SHORTEST_SECRET and not re.fullmatch(r"[\d.e+-]+", value)
    }
    faults[_PRIVATE_KEY] = "a private key. Take it out"
    folders = [os.fsencode(folder) for folder in _local_folders()]
    tail = b""
    for chunk in chunks:
        text = tail + chunk
        found = [fault for word, fault in faults.items() if word in text]
        if made_by_us or b"\0" not in text:  # A compiled program has the paths of its build.
            found += [
                f"the absolute path {os.fsdecode(folder)}. Start paths at the study's folder"
                for folder in folders
                if folder in text and re.search(rb"(?<![\w.])" + re.escape(folder), text)
            ]
        if not made_by_us and _PASSWORD.search(text):
            found.append("a password in a URL. Pass it as ${oc.env:NAME}")
        if found:
            raise InputError(f"{name} holds {found[0]}, and give dvc repro.")
        tail = text[-_OVERLAP:]
        yield chunk


def without_folders(lines: Iterable[bytes]) -> Iterator[bytes]:
    """A report's text, in which the message of a failed call may name a file."""
    folders = {os.fsencode(name): short.encode() for name, short in _local_folders().items()}
    pattern = re.compile(rb"(?<![\w.])(" + b"|".join(map(re.escape, folders)) + b")")
    for line in lines:
        found = any(folder in line for folder in folders)
        yield pattern.sub(lambda match: folders[match[0]], line) if found else line


def copy_database(source: Path, copy: Path) -> None:
    """A consistent copy, without the names of the author's hosts and folders."""
    try:
        with closing(sqlite3.connect(f"{source.resolve().as_uri()}?mode=ro", uri=True)) as original:
            original.execute("VACUUM INTO ?", [str(copy)])
        with closing(sqlite3.connect(copy, isolation_level=None)) as connection:
            connection.execute("PRAGMA secure_delete = ON")
            connection.execute("UPDATE launches SET host = '', process = 0, heartbeat = NULL")
            for table, column in _MESSAGES:
                connection.executemany(
                    f"UPDATE OR REPLACE {table} SET {column} = replace({column}, :long, :short) "
                    f"WHERE instr({column}, :long)",
                    [{"long": long, "short": short} for long, short in _local_folders().items()],
                )
    except sqlite3.Error as error:
        raise OSError(f"cannot copy {source}: {error}") from None
