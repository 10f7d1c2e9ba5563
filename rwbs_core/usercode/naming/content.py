"""Names a live Python object by its content, for functions that have no file to hash.

The content is the code, its defaults, the closures and globals that it reads, and all that those
hold. A counter or a log that the code only adds to is left out, since it decides no value.
"""

import contextlib
import copyreg
import ctypes
import dataclasses
import importlib
import importlib.util
import inspect
import io
import logging
import os
import random
import sys
import types
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rwbs_core.source import digest, is_library
from rwbs_core.usercode.naming.bytecode import instructions, names_in
from rwbs_core.usercode.naming.files import bytes_digest

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes)
_READ_ALL = {"vars", "globals", "__dict__", "asdict", "astuple", "eval"}
_READ_ANY = {*_READ_ALL, "getattr", "attrgetter", "methodcaller"}
_MAKE_TEXT = {"str", "repr", "format", "format_map", "print"}
_DATACLASS_METHODS = {f"__{name}__" for name in ("eq", "hash", "repr", "lt", "le", "gt", "ge")}
_MAKERS = {"__init__", "__new__", "__post_init__"}
_GLOBAL_GENERATORS = (np.random.random.__self__, random.random.__self__)  # type: ignore[attr-defined]


class Unknowable(Exception):
    """Part of an object cannot be looked into."""


def _is_local(module: Any) -> bool:
    """Whether a module is the user's own, and no part of Python or of an installed package."""
    file = getattr(module, "__file__", None)
    if file is None:  # a notebook's main module, or a folder without __init__.py
        folders = list(getattr(module, "__path__", ()))
        named = getattr(module, "__spec__", True) is None and module.__name__ != "builtins"
        return named or any(not is_library(Path(each)) for each in folders)
    return module.__name__ == "__main__" or not is_library(Path(file))


def _is_users(value: Any) -> bool:
    module = sys.modules.get(getattr(value, "__module__", None) or "")
    return module is None or _is_local(module)


def _public_name(value: Any) -> list[str]:
    """A library's name and the object's own. The module between them is left out, since libraries
    move things between their private modules.
    """
    return [(value.__module__ or "").split(".")[0], value.__qualname__]


def without_logs(function: Callable[..., Any], args: Sequence[Any], first: int) -> list[Any]:
    """The arguments, with ``None`` for each that the function only uses as a counter or a log.

    ``first`` is the place of ``args[0]`` among the function's parameters.
    """
    if not isinstance(code := getattr(function, "__code__", None), types.CodeType):
        return list(args)
    names = code.co_varnames[first + inspect.ismethod(function) : code.co_argcount]
    ignored = {i for i, name in enumerate(names) if name in names_in(code).logs}
    return [None if i in ignored else each for i, each in enumerate(args)]


def _is_generated(kind: type, name: str) -> bool:
    """Whether ``dataclass`` wrote the method. Such methods read every field, so counters would
    enter the hash through them.
    """
    if not (dataclasses.is_dataclass(kind) and name in _DATACLASS_METHODS):
        return False
    code = getattr(inspect.unwrap(vars(kind)[name]), "__code__", None)
    return code is not None and code.co_filename == "<string>"


def _library_state(value: Any) -> list[Any] | None:
    """For objects whose pickled state has caches or counts in it, the part that matters."""
    library = next(each for each in type(value).__mro__ if not _is_users(each)).__module__
    if any(value is each for each in _GLOBAL_GENERATORS) or library.startswith("tqdm"):
        return []
    if library.startswith("pandas") and hasattr(value, "to_numpy"):
        labels = [getattr(value, each, None) for each in ("index", "columns")]
        arrays = [each.to_numpy() for each in (value, *labels) if each is not None]
        return [*arrays, getattr(value, "attrs", None), str(getattr(value, "name", ""))]
    if library.startswith("scipy.sparse") and hasattr(value, "tocsr"):
        matrix = value.tocsr(copy=True)
        matrix.sum_duplicates()
        return [matrix.shape, matrix.data, matrix.indices, matrix.indptr]
    if library == "unittest.mock":
        answer = value.side_effect or value._mock_wraps
        return [value.return_value if answer is None else answer]
    if isinstance(value, io.StringIO | io.BytesIO):
        return [value.getvalue()]
    if isinstance(value, io.IOBase):  # one that is written to is a log
        name, mode = str(getattr(value, "name", "")), str(getattr(value, "mode", ""))
        return [bytes_digest(Path(name))] if "r" in mode and os.path.isfile(name) else []
    return [] if isinstance(value, logging.Logger) else None


class Content:
    """Hashes of objects that one function uses. ``parts`` has one for each name that it met."""

    def __init__(self, *roots: Any) -> None:
        self._read: set[str] = set()
        self._written: set[str] = set()
        self._arrays: dict[int, tuple[Any, str]] = {}
        self.parts: dict[str, str] = {}
        self.modules: set[str] = set()  # the user's own that were looked into
        # The code decides which attributes matter, and those may hold more code. So the walk is
        # repeated until it meets no new name.
        known = None
        while known != (known := (len(self._read), len(self._written))):
            for root in roots:
                with contextlib.suppress(Unknowable):
                    self.digest(root)
        self.parts.clear()

    def digest(self, value: Any) -> str:
        self._open: list[int] = []
        self._done: dict[int, tuple[Any, str]] = {}  # kept alive, so that no id is reused
        try:
            return self._digest(value)
        except Exception as error:
            raise Unknowable(str(error)) from error

    def _is_tally(self, name: str) -> bool:
        """Whether the code writes to this name and never uses its value, as with a counter or a
        log.
        """
        return name in self._written and self._read.isdisjoint({name, *_READ_ALL})

    def _is_read(self, name: str) -> bool:
        return not self._read.isdisjoint({name, *_READ_ANY})

    def _digest(self, value: Any) -> str:
        if type(value) in _PLAIN:
            return f"{type(value).__name__} {value!a}"
        if id(value) in self._done:
            return self._done[id(value)][1]
        if id(value) in self._open:
            return f"cycle {self._open[::-1].index(id(value))}"
        self._open.append(id(value))
        found = digest([type(value).__name__, *map(self._digest, self._contents(value))])
        self._done[self._open.pop()] = value, found
        return found

    def _named(self, members: Mapping[str, Any]) -> list[Any]:
        found = []
        for name in sorted(members):
            if not self._is_tally(name):
                found += [name, own := self._digest(members[name])]
                if not name.startswith("_"):
                    self.parts[name] = digest([self.parts.get(name, ""), own])
        return found

    def _contents(self, value: Any) -> Sequence[Any]:
        if type(value) in (list, tuple):
            return value  # type: ignore[no-any-return]
        if type(value) in (dict, types.MappingProxyType) or value is os.environ:
            return [each for pair in value.items() for each in pair]
        if isinstance(value, set | frozenset):
            return sorted(map(self._digest, value))
        if type(value) in (np.ndarray, np.memmap):
            return self._array(value)
        if isinstance(value, np.generic):
            return [value.dtype.str, value.tobytes()]
        if isinstance(value, types.ModuleType):
            return self._module(value)
        if isinstance(value, type):
            return self._class(value)
        return self._callable(value) or self._instance(value)

    def _array(self, array: Any) -> list[Any]:
        if array.dtype.hasobject:
            return [array.shape, array.ravel().tolist()]
        if id(array) not in self._arrays:
            self._arrays[id(array)] = array, digest([array.tobytes()])
        return [array.dtype.str, array.dtype.names, array.shape, self._arrays[id(array)][1]]

    def _callable(self, value: Any) -> list[Any]:
        if isinstance(value, types.CodeType):
            return instructions(value)
        if isinstance(value, types.FunctionType):
            return self._function(value)
        if isinstance(value, types.MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, staticmethod | classmethod):
            return [value.__func__]
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, np.ufunc):
            return [value.__name__]
        if isinstance(value, ctypes.CDLL):
            return [bytes_digest(Path(value._name)) if os.path.isfile(value._name) else value._name]
        if isinstance(getattr(value, "__self__", None), types.ModuleType):  # written in C
            return [value.__name__, value.__self__]
        for inner in ("py_func", "__wrapped__", "func"):  # numba, lru_cache, cached_property
            if type(value).__module__.startswith(("numba", "functools")) and hasattr(value, inner):
                return [getattr(value, each, None) for each in (inner, "args", "keywords")]
        return []

    def _instance(self, value: Any) -> list[Any]:
        kind = type(value)
        if (essence := _library_state(value)) is not None:
            return essence
        own = _is_users(kind) or kind is types.SimpleNamespace
        reducer = copyreg.dispatch_table.get(kind)  # the recipe that copy and pickle use
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return [reduced, sys.modules.get(getattr(value, "__module__", ""))]
        recipe = [list(each) if isinstance(each, Iterator) else each for each in reduced]
        if len(recipe) > 2:
            state = recipe[2] if isinstance(recipe[2], tuple) and own else [recipe[2]]
            recipe[2] = [self._state(each, own) for each in state]
        return [kind, *recipe]

    def _state(self, state: Any, own: bool) -> Any:
        state = {} if state is None else state  # it has no attributes yet
        if not (isinstance(state, dict) and all(isinstance(name, str) for name in state)):
            return state
        if own:
            return self._named(state)
        return {name: each for name, each in state.items() if name != "_sklearn_version"}

    def _class(self, kind: type) -> list[Any]:
        if not _is_users(kind):
            return _public_name(kind)
        # A library's class may call any method of the user's subclass.
        open_to_all = any(not _is_users(base) for base in kind.__mro__[:-1])
        members = {}
        for name, member in vars(kind).items():
            if isinstance(member, types.MemberDescriptorType | types.GetSetDescriptorType):
                continue
            if name in ("__str__", "__repr__"):
                used = not (self._read.isdisjoint(_MAKE_TEXT) or _is_generated(kind, name))
            elif name.startswith("__") and name.endswith("__"):
                method = isinstance(member, types.FunctionType | staticmethod)
                used = method and not _is_generated(kind, name)
            else:
                used = (open_to_all or self._is_read(name)) and not name.startswith("_abc_")
            if used:
                members[name] = member
        return [kind.__bases__, self._named(members)]

    def _module(self, module: types.ModuleType) -> list[Any]:
        if not _is_local(module):
            return [module.__name__.split(".")[0]]
        self.modules.add(module.__name__)
        file = Path(getattr(module, "__file__", None) or "")
        if file.suffix in (".so", ".pyd"):
            return [bytes_digest(file)]
        # What is loaded counts, not the file: a notebook may have changed either since.
        members = {name: each for name, each in vars(module).items() if name[:2] != "__"}
        return self._named({name: each for name, each in members.items() if self._is_read(name)})

    def _function(self, function: types.FunctionType) -> list[Any]:
        code, cells = function.__code__, {}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # it has no value yet
                cells[name] = cell.cell_contents
        if is_library(Path(code.co_filename)) and os.path.isfile(code.co_filename):
            # Its closure may hold a user's function.
            return [*_public_name(function), list(cells.values())]
        names = names_in(code)
        self._read |= names.read
        if function.__name__ not in _MAKERS:  # constructors set attributes that are no logs
            self._written |= names.written
        outer = {
            name: cells[name] if name in cells else function.__globals__.get(name)
            for name in names.outer
        }
        positional = code.co_varnames[: code.co_argcount][::-1]
        defaults = dict(zip(positional, (function.__defaults__ or ())[::-1], strict=False))
        own = {name: each for name, each in vars(function).items() if self._is_read(name)}
        package = function.__globals__.get("__package__")
        imported = [_import_if_local(name, package) for name in sorted(names.imported)]
        defaults |= function.__kwdefaults__ or {}
        given = sorted((name, each) for name, each in defaults.items() if name not in names.logs)
        self.parts[f"{function.__name__}()"] = self._digest([code, given])
        return [code, given, imported, self._named(outer), self._named(own)]


def _import_if_local(name: str, package: str | None) -> list[types.ModuleType]:
    """Import a user's module that a function imports in its body.

    The function would do so at its first call, and its hash must be the same before and after that.
    """
    with contextlib.suppress(ImportError):
        name = importlib.util.resolve_name(name, package)
        top = name.split(".")[0]
        spec = None if top in sys.modules else importlib.util.find_spec(top)
        places = [spec.origin] if spec and spec.has_location else []
        places += list(spec.submodule_search_locations or ()) if spec else []
        local = any(not is_library(Path(each)) for each in places if each)
        if local or (top in sys.modules and _is_local(sys.modules[top])):
            return [importlib.import_module(name), sys.modules[top]]
    return []
