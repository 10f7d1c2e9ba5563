"""Names code by its content: a file, and every file that it imports from given folders."""

import ast
import hashlib
import os
import re
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import filterfalse
from pathlib import Path

INSTALL_FOLDER = Path(__file__).resolve().parents[1]
OWN_PACKAGES = ("rwbs_core", "problems", "algorithms", "pipeline")

_KINDS = ".py", ".yaml", ".json", ".txt", ".csv", ".html", ".js", ".css", ".md", ".cff", ".typed"
_BLOCKS = "body", "orelse", "finalbody", "handlers", "cases"
_OWN_IMPORT = re.compile(
    rf"^ *((?:from|import) (?:{'|'.join(OWN_PACKAGES)})\b[^(\n]*(?:\([^)]*\))?)".encode(),
    re.MULTILINE,
)
_LIBRARIES = [Path(sysconfig.get_path("stdlib")).resolve()]
_LIBRARIES += [INSTALL_FOLDER / name for name in OWN_PACKAGES]


def digest(parts: Iterable[str | bytes]) -> str:
    """One SHA-256 hash of several parts, in which the borders between them count too."""
    whole = hashlib.sha256()
    for part in parts:
        whole.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return whole.hexdigest()


def source_of(file: Path) -> bytes:
    """The file's bytes without a byte order mark or CRLF, so that a Windows checkout hashes as any
    other does.
    """
    return file.read_bytes().removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n")


@lru_cache(maxsize=1024)
def imports_in(source: bytes) -> tuple[tuple[int, str], ...]:
    """The level and dotted name of all that the source may import, in functions too."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return ()  # the error is reported when the file is imported
    found: list[tuple[int, str]] = []
    nodes: list[ast.AST] = [tree]
    for node in nodes:  # only statements are walked, since expressions would slow every command
        nodes += [each for part in _BLOCKS for each in getattr(node, part, ())]
        if isinstance(node, ast.Import):
            found += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parent = f"{node.module}." if node.module else ""
            found += [(node.level, parent + alias.name) for alias in node.names]
    return tuple(found)


def files_of(module: str, folder: Path) -> Iterator[Path]:
    """The files under ``folder`` that importing the dotted name would run."""
    for part in module.split("."):
        folder = folder / part
        for file in (folder / "__init__.py", folder.with_name(f"{part}.py")):
            if file.is_file():
                yield file
                break


def is_library(path: Path) -> bool:
    """Whether the path is part of Python, of an installed package, or of this project."""
    path = path.resolve()
    installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return installed or any(path.is_relative_to(folder) for folder in _LIBRARIES)


def _reached(start: Iterable[Path], imports_of: Callable[[Path], Iterable[Path]]) -> list[Path]:
    """The files in ``start`` and all that they import, directly or not, in an order that depends on
    their code alone.
    """
    files = list(seen := dict.fromkeys(start))
    for file in files:
        files += (new := [each for each in dict.fromkeys(imports_of(file)) if each not in seen])
        seen |= dict.fromkeys(new)
    return files


def is_own_import(module: str, folder: Path) -> bool:
    """Whether the name leads into a copy of rwbs-lab there, which is no code of the user's."""
    return module.partition(".")[0] in OWN_PACKAGES and (folder / "rwbs_core").is_dir()


def imported_files(start: Iterable[Path], folders: Sequence[Path]) -> list[Path]:
    """A user's files, and those of theirs that they import from ``folders``."""

    def imports_of(file: Path) -> Iterator[Path]:
        for level, module in imports_in(source_of(file)):
            for folder in file.parents[level - 1 : level] if level else folders:
                if not is_own_import(module, folder):
                    yield from (each for each in files_of(module, folder) if not is_library(each))

    return _reached(start, imports_of)


@cache
def _own_files_of(module: str) -> tuple[Path, ...]:
    parent, dot, _ = module.rpartition(".")
    if dot and _own_files_of(parent)[-1].name != "__init__.py":  # it is a name within a module
        return _own_files_of(parent)
    return tuple(files_of(module, INSTALL_FOLDER))


@cache
def _own_imports(file: Path) -> list[Path]:
    """Our files that this one imports. Only its import lines are parsed, since every command waits
    for this.
    """
    lines = b"\n".join(_OWN_IMPORT.findall(source_of(file)))
    return [each for _, module in imports_in(lines) for each in _own_files_of(module)]


def own_files(module: str, skip: Callable[[Path], bool] = lambda file: False) -> list[Path]:
    """The file of one of our modules, and of all our modules that it imports.

    An import for which ``skip`` is true is left out, and its own imports are not followed.
    """
    *packages, own = _own_files_of(module)
    start = [*filterfalse(skip, packages), own]
    return _reached(start, lambda file: filterfalse(skip, _own_imports(file)))


@cache
def fingerprint(module: str) -> str:
    """A hash of a module and of all our code that it imports. When it changes, stored runs are
    replayed to see whether they still hold.
    """
    return digest(source_of(file) for file in own_files(module))


def source_files(root: Path = INSTALL_FOLDER) -> list[str]:
    """The sorted paths below ``root`` of our code and conf, without caches or editors' files."""
    found = []
    for package in (*OWN_PACKAGES, "conf"):
        for folder, children, names in os.walk(root / package):
            children[:] = [each for each in children if not each.startswith((".", "__pycache__"))]
            within = Path(folder).relative_to(root).as_posix()
            found += [f"{within}/{n}" for n in names if n.endswith(_KINDS) and n[0] != "."]
    return sorted(found)


@cache
def source_hash(root: Path = INSTALL_FOLDER) -> str:
    """Names the exact rwbs-lab that runs, in 16 hex digits. A clone and its wheel have the same."""
    return digest(p for name in source_files(root) for p in (name, source_of(root / name)))[:16]
