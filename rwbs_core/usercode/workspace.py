"""Imports users' code, and finds the files that it consists of."""

import contextlib
import functools
import importlib
import importlib.util
import itertools
import json
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from rwbs_core.errors import InputError, describe_exception
from rwbs_core.model.parameters import suggestion
from rwbs_core.model.problem import UserCode
from rwbs_core.source import (
    OWN_PACKAGES,
    digest,
    files_of,
    imports_in,
    is_library,
    source_of,
)
from rwbs_core.usercode.naming import format_1
from rwbs_core.usercode.naming.files import (
    EMPTY,
    code_files,
    file_digest,
    local_imports,
    users_path,
)
from rwbs_core.usercode.surroundings.generators import seeded_generators
from rwbs_core.usercode.surroundings.watch import Watch, is_interpreter

_MOST_PACKAGE_FILES = 200


def _local_file(module: Any) -> Path | None:
    name = getattr(module, "__dict__", {}).get("__file__")
    if isinstance(name, str) and Path(name).is_file() and not is_library(Path(name)):
        return Path(name).resolve()
    return None


class Workspace:
    """The modules of one problem or algorithm.

    They are imported afresh inside ``with``, then set aside until ``activate``. So two folders
    may each hold a ``model.py``, and a hash never depends on what was loaded before.
    """

    _active: ClassVar[list["Workspace"]] = []

    def __init__(self, environment: Mapping[str, str] | None = None) -> None:
        self.watch = Watch()
        self._environment = dict(environment or {})
        self._entries: list[tuple[str, Path | None]] = []  # what is called, and the file it is in
        self._files: list[Path] = []
        self._format_1_files: list[Path] = []
        self._installed: list[ModuleType] = []
        self._modules: dict[str, ModuleType] = {}
        self._path: list[str] = []
        self._usual_environment: dict[str, str | None] = {}

    def __enter__(self) -> "Workspace":
        while self._active:
            self._active.pop()._set_aside()
        self._before = set(sys.modules), list(sys.path), sys.dont_write_bytecode
        # Python would miss an edit within the second that leaves the size unchanged.
        sys.dont_write_bytecode = True
        sys.path.insert(0, str(Path.cwd()))
        self._set_environment()
        importlib.invalidate_caches()
        return self

    def __exit__(self, *details: object) -> None:
        modules, path, sys.dont_write_bytecode = self._before
        for name in sys.modules.keys() - modules:
            module = sys.modules[name]
            if file := _local_file(module):
                self._format_1_files.append(file)
            if file or _is_local_namespace(module):
                self._modules[name] = module
        self._format_1_files = local_imports(self._format_1_files)
        loaded = [file for file in self._format_1_files if not is_interpreter(file.name)]
        self._files = code_files([*self._files, *loaded, *self.watch.libraries])
        self.watch.ignore(self._files)
        self._path = list(sys.path)
        for entry in path:
            with contextlib.suppress(ValueError):
                self._path.remove(entry)
        self._set_aside()

    def _set_environment(self) -> None:
        self._usual_environment = {name: os.environ.get(name) for name in self._environment}
        os.environ.update(self._environment)

    def _set_aside(self) -> None:
        for name in self._modules:
            sys.modules.pop(name, None)
        for entry in self._path:
            with contextlib.suppress(ValueError):
                sys.path.remove(entry)
        for name, value in self._usual_environment.items():
            os.environ.pop(name, None)
            os.environ.update({} if value is None else {name: value})

    def activate(self) -> None:
        """Put its modules back. Call this before its functions, which may import more."""
        if self not in self._active:
            self._active.append(self)
            sys.modules.update(self._modules)
            sys.path[:0] = self._path
            self._set_environment()

    def code(self) -> UserCode:
        """Name the code by its content, so that the file that a reference names may move."""
        digests = {file: file_digest(file) for file in self._files}
        entries = [f"{name} {digests.get(file) if file else ''}" for name, file in self._entries]
        named = {file for _, file in self._entries}
        # An empty file, as __init__.py often is, comes and goes with a move.
        namesakes = Counter(file.name for file in digests if digests[file] != EMPTY)
        labels = {
            f: f"{f.parent.name}/{f.name}" if namesakes[f.name] > 1 else f.name for f in digests
        }
        others = {f"{labels[f]} {d}" for f, d in digests.items() if f not in named and d != EMPTY}
        parts: dict[str, str] = {}
        for file, own in sorted(digests.items()):
            parts[file.name] = digest([parts.get(file.name, ""), own])
        unchecked = [f.name for f in digests if f not in self._format_1_files and not is_library(f)]
        return UserCode(
            digest([*entries, *sorted(others)]),
            parts,
            lambda: format_1.code_digest(self._format_1_files, self._installed),
            lambda: unchecked,
            tuple(self._files),
        )

    def add_program(self, words: list[str], files: list[Path], format_1_files: list[Path]) -> None:
        """Count a command and its files as part of the code. ``words`` is the command line, with a
        hash in place of each of ``files``.
        """
        self._files += files
        self._format_1_files += format_1_files
        self._entries += [(json.dumps(words), None), *(("", file) for file in files)]

    @contextlib.contextmanager
    def _as_a_script(self, place: str) -> Iterator[None]:
        """The context for importing a user's module. The module sees none of our command line, and
        its changes to the working folder and the global generators are undone.
        """
        arguments, sys.argv = sys.argv, [place]
        try:
            with seeded_generators(0), self.watch():
                self.watch.calling = True
                yield
                self.watch.folder = os.getcwd()  # where the import left off is where calls start
        finally:
            sys.argv = arguments

    def load(self, key: str, reference: str) -> Callable[..., Any]:
        """The function that ``file.py:name`` or ``package.module:name`` names."""
        place, _, name = reference.rpartition(":")
        if not place or not name:
            raise InputError(f"{key} must be FILE.py:NAME or MODULE:NAME, not '{reference}'.")
        try:
            if place.endswith(".py"):
                module = self._import_file(key, place)
            else:
                module = self._import(key, place)
        except (Exception, SystemExit) as error:
            if isinstance(error, InputError):
                raise
            reason = describe_exception(error)
            if isinstance(error, SystemExit):
                reason += (
                    ". It is imported with no command-line arguments: give them defaults, or "
                    "parse them under if __name__ == '__main__'"
                )
            raise InputError(f"{key}: importing {place} failed with {reason}.") from error
        try:
            function = functools.reduce(getattr, name.split("."), module)
        except AttributeError:
            known = [each for each, value in vars(module).items() if callable(value)]
            advice = suggestion(name, known) if known else "Define it there."
            raise InputError(f"{key}: {place} has no function '{name}'. {advice}") from None
        if not callable(function):
            raise InputError(f"{key}: {reference} cannot be called. Name a function.")
        file = _local_file(module)
        self._entries.append((name, file) if file else (reference, None))
        if not file:
            self._files += _installed_files(module, function)
        return function

    def _import(self, key: str, name: str) -> ModuleType:
        top = name.split(".")[0]
        _refuse_shadowed(key, [name], [Path.cwd()])
        if not top or (top not in sys.modules and importlib.util.find_spec(top) is None):
            raise InputError(
                f"{key}: there is no module '{name}'. Install it, or give FILE.py:NAME."
            )
        self._check_imports(key, list(files_of(name, Path.cwd())))
        with self._as_a_script(name):
            module = importlib.import_module(name)
        if file := _local_file(module):
            self._format_1_files.append(file)
        else:
            self._installed.append(module)
        return module

    def _import_file(self, key: str, place: str) -> ModuleType:
        file = users_path(place).resolve()
        if not file.is_file():
            advice = suggestion(file.name, [each.name for each in file.parent.glob("*.py")])
            advice = advice if advice.startswith("Did") else "Paths start at the current folder."
            raise InputError(f"{key}: there is no file {place}. {advice}")
        self._format_1_files.append(file)
        sys.path.insert(0, str(file.parent))
        self._check_imports(key, [file])
        root = next(each for each in file.parents if not (each / "__init__.py").is_file())
        parts = file.relative_to(root).with_suffix("").parts
        if len(parts) > 1 and parts[0] not in OWN_PACKAGES and all(map(str.isidentifier, parts)):
            sys.path.insert(0, str(root))  # it may use relative imports
            with self._as_a_script(place):
                return importlib.import_module(".".join(parts))
        name = file.stem
        while name in sys.modules:
            if _local_file(sys.modules[name]) == file and name not in self._before[0]:
                return sys.modules[name]
            name += "_"
        spec = importlib.util.spec_from_file_location(name, file)
        assert spec
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        assert spec.loader
        with self._as_a_script(place):
            spec.loader.exec_module(module)
        return module

    @staticmethod
    def _check_imports(key: str, files: list[Path]) -> None:
        for file in local_imports(files):
            if file.suffix == ".py":
                source = source_of(file)
                if b"\0" in source:
                    raise InputError(f"{key}: Python cannot read {file.name}. Save it as UTF-8.")
                absolute = [name for level, name in imports_in(source) if not level]
                _refuse_shadowed(key, absolute, [Path.cwd(), file.parent])


def _installed_files(module: ModuleType, function: Any) -> list[Path]:
    """The files of an objective that is in an installed package. They are hashed because code can
    change without a new version number.
    """
    home = sys.modules.get(getattr(function, "__module__", None) or "", module)
    if not getattr(home, "__file__", None):
        return []
    file, top = Path(str(home.__file__)), home.__name__.split(".")[0]
    package = Path(getattr(sys.modules[top], "__file__", None) or file)
    if package.name != "__init__.py":
        return [file]
    code = (each for each in package.parent.rglob("*") if each.suffix in (".py", ".so"))
    files = list(itertools.islice(code, _MOST_PACKAGE_FILES + 1))
    # Nearly all of a large library, and of its changes, has nothing to do with one function.
    return [file] if len(files) > _MOST_PACKAGE_FILES else files


def _is_local_namespace(module: Any) -> bool:
    attributes = getattr(module, "__dict__", {})
    if attributes.get("__file__") or not attributes.get("__path__"):
        return False
    return not any(is_library(Path(folder)) for folder in attributes["__path__"])


def _refuse_shadowed(key: str, modules: list[str], folders: list[Path]) -> None:
    for top in {module.split(".")[0] for module in modules}.intersection(OWN_PACKAGES):
        if any(not is_library(file) for folder in folders for file in files_of(top, folder)):
            raise InputError(
                f"{key}: your '{top}' has the name of a part of rwbs-lab, so it cannot be "
                f"imported. Rename it, for example to 'my_{top}'."
            )
