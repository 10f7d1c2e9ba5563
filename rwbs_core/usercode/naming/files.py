"""Names a user's files by what they hold, and finds the files that a module is made of."""

import ast
import contextlib
import hashlib
import importlib.util
import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from functools import lru_cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from rwbs_core.errors import InputError
from rwbs_core.source import (
    digest,
    imported_files,
    imports_in,
    is_library,
    is_own_import,
    source_of,
)

MOST_INPUT_FILES = 1_000_000
_READS_DOCSTRINGS = re.compile(rb"__doc__|getdoc")
_HELP_TEXT = re.compile(rb"(description|epilog|usage|help)\s*=\s*[\w.]*__doc__")
_IMPORTERS = {"import_module", "__import__"}
_LONGEST_FIRST_LINE = 4096
_ENDINGS = {".py": "python", ".sh": "shell", ".bash": "shell"}
# A script without an ending is hashed byte for byte unless this finds "python" on its #! line. A
# folder's name can mislead the pattern, but stored keys depend on it, so it must stay as it is.
_HASHED_AS_TEXT = re.compile(rb"#!.*?(python|sh\b)")


def bytes_digest(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _parsed(source: bytes) -> ast.AST:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # importing the file gives the same warnings
        return ast.parse(source)


def _is_remark(node: object) -> bool:
    """A docstring, or another statement that does nothing."""
    return isinstance(node, ast.Pass) or (
        isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    )


@lru_cache(maxsize=1024)
def _python_digest(source: bytes) -> str:
    """A hash of the syntax tree. Unlike ``ast.dump``, it is the same in each version of Python."""
    reads_docstrings = _READS_DOCSTRINGS.search(_HELP_TEXT.sub(b"", source))
    try:
        nodes = [_parsed(source)]
    except (SyntaxError, ValueError, RecursionError):
        return digest([source])
    words = []
    for node in nodes:
        words.append(type(node).__name__)
        for field, value in ast.iter_fields(node):
            items = value if isinstance(value, list) else [] if value is None else [value]
            for item in items:
                if not isinstance(item, ast.AST):
                    words += [] if field == "kind" else [f"{field}={item!a}"]
                elif reads_docstrings or not _is_remark(item):
                    words.append(f"{field}:")
                    nodes.append(item)
    return digest(["\n".join(words)])


EMPTY = _python_digest(b"")


def _first_line(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.readline(_LONGEST_FIRST_LINE)


def script_language(file: Path) -> str:
    """By its ending or the programs on its ``#!`` line: "python", "shell", or nothing."""
    if language := _ENDINGS.get(file.suffix.lower()):
        return language
    if not (line := _first_line(file)).startswith(b"#!"):
        return ""
    words = os.fsdecode(line[2:]).split()  # the interpreter may follow env and its options
    programs = [os.path.basename(w) for w in words if not ("=" in w or os.path.isdir(w))]
    if any("python" in name for name in programs):
        return "python"
    if any(re.fullmatch(r"(?!--).*sh[\d.]*", name) for name in programs):
        return "shell"
    try:  # A launcher such as uv, or a link of any name, may start Python. The text shows that.
        _parsed(source_of(file))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return ""
    return "python"


def file_digest(file: Path) -> str:
    """A hash of the file. In Python, comments, docstrings and layout do not count.

    Which files are hashed byte for byte must not change, or their runs would be paid for again.
    """
    found = None if file.suffix else _HASHED_AS_TEXT.match(_first_line(file)[:200])
    if not (file.suffix == ".py" or (found and found[1] == b"python")):
        return bytes_digest(file)
    source = source_of(file)
    return _python_digest(source) if script_language(file) == "python" else digest([source])


def _search_path(files: Iterable[Path]) -> list[Path]:
    folders = [Path(entry).resolve() for entry in sys.path] + [file.parent for file in files]
    return list(dict.fromkeys(folders))


def local_imports(files: Iterable[Path]) -> list[Path]:
    """The files, and the user's own Python modules that their import statements name."""
    files = list(files)
    python = [file for file in files if file.suffix == ".py"]
    return list(dict.fromkeys(files + imported_files(python, _search_path(files))))


def _imported_by_name(source: bytes) -> list[tuple[int, str]]:
    """The modules that are imported by a call such as ``import_module("solver")``."""
    if not any(name.encode() in source for name in _IMPORTERS):
        return []
    with contextlib.suppress(SyntaxError, ValueError):
        return [
            (0, node.args[0].value)
            for node in ast.walk(_parsed(source))
            if isinstance(node, ast.Call)
            and getattr(node.func, "attr", getattr(node.func, "id", "")) in _IMPORTERS
            and node.args
            and isinstance(node.args[0], ast.Constant)
            and isinstance(node.args[0].value, str)
        ]
    return []


def _module_files(module: str, folder: Path) -> Iterator[Path]:
    for part in filter(None, module.split(".")):
        endings = ["/__init__.py", *EXTENSION_SUFFIXES, ".py"]
        candidates = (folder / f"{part}{ending}" for ending in endings)
        if found := next(filter(Path.is_file, candidates), None):
            yield found
        folder = folder / part


def _editable_folder(module: str) -> list[Path]:
    """Where a package that was installed with ``pip install -e`` lies. It is not on the path."""
    with contextlib.suppress(ImportError, ValueError, AttributeError):
        spec = importlib.util.find_spec(module.split(".")[0])
        if spec and spec.has_location and spec.origin and not is_library(Path(spec.origin)):
            return [Path(spec.origin).resolve().parents[bool(spec.submodule_search_locations)]]
    return []


def code_files(files: Iterable[Path]) -> list[Path]:
    """``local_imports``, with extension modules and modules that are imported by their name."""
    found = dict.fromkeys(files)
    path = _search_path(found)
    queue = list(found)
    for file in queue:
        source = (
            source_of(file) if script_language(file) == "python" and not is_library(file) else b""
        )
        for level, module in [*imports_in(source), *_imported_by_name(source)]:
            folders = file.parents[level - 1 : level] if level else path + _editable_folder(module)
            folders = [each for each in folders if not is_own_import(module, each)]
            for new in (each for folder in folders for each in _module_files(module, folder)):
                if new not in found and not is_library(new):
                    found[new] = None
                    queue.append(new)
    return queue


def users_path(name: str) -> Path:
    """A leading ``~`` is a home folder if there is one. ``Path.expanduser`` raises if not."""
    return Path(os.path.expanduser(name))


def input_files(name: str) -> dict[str, Path]:
    """The files that one item of ``inputs`` stands for, by their paths within it."""
    path = users_path(name)
    if path.is_file():
        return {"": path}
    if not path.is_dir():
        raise InputError(f"problem.inputs: there is no {name}. Paths start at the current folder.")
    files, visited = {}, set()
    for folder, inner, names in os.walk(path, followlinks=True):
        if (real := os.path.realpath(folder)) in visited:  # a link may lead back
            inner.clear()
            continue
        visited.add(real)
        inner[:] = sorted(set(inner) - {"__pycache__"})
        for file in filter(Path.is_file, (Path(folder, each) for each in sorted(names))):
            files[file.relative_to(path).as_posix()] = file
        if len(files) > MOST_INPUT_FILES:
            raise InputError(
                f"problem.inputs: {name} is past the limit of {MOST_INPUT_FILES:,} files. "
                "List only those that the objective reads."
            )
    return files


def inputs_digests(names: Iterable[str]) -> dict[str, str]:
    """A hash for each item of ``inputs``."""
    return {
        name: digest(f"{inner} {file_digest(file)}" for inner, file in input_files(name).items())
        for name in names
    }
