"""How the release that wrote format 1 hashed a user's code. Never change what this computes.

It serves only to recognise the runs that that release stored.
"""

import dis
import io
import logging
import sys
import types
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from rwbs_core.source import digest, is_library, source_of
from rwbs_core.usercode.naming.files import bytes_digest, local_imports

_READS = {"LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF"}
_WRITES = {"STORE_GLOBAL", "STORE_DEREF"}
_COLLECTS = {"append", "extend"}


def _file_digest(file: Path) -> str:
    return digest([source_of(file)]) if file.suffix == ".py" else bytes_digest(file)


def _files_digest(files: Iterable[Path]) -> list[str]:
    return sorted({f"{file.name} {_file_digest(file)}" for file in files})


def code_digest(files: Iterable[Path], installed: Iterable[types.ModuleType]) -> str:
    """A hash of the user's files, and of the installed modules that a reference names."""
    libraries = []
    for module in installed:
        owners = metadata.packages_distributions().get(module.__name__.split(".")[0], [])
        libraries += [f"{owner} {metadata.version(owner)}" for owner in sorted(set(owners))]
        if file := getattr(module, "__file__", None):
            libraries.append(_file_digest(Path(file)))
    return digest(_files_digest(files) + libraries)


def files_of_input(name: str) -> list[Path]:
    """The files of one item of ``inputs`` as that release saw them: it followed no links to
    folders.
    """
    path = Path(name).expanduser()
    files = [path] if path.is_file() else sorted(filter(Path.is_file, path.rglob("*")))
    return [file for file in files if "__pycache__" not in file.parts]


def input_digest(name: str) -> str:
    path = Path(name).expanduser()
    if path.is_file():
        return _file_digest(path)
    return digest(
        f"{file.relative_to(path).as_posix()} {_file_digest(file)}" for file in files_of_input(name)
    )


def content_digest(value: Any) -> str:
    """A hash of a live function. It is empty if none can be made; that release never recognised
    such a function's runs either.
    """
    try:
        return digest(_Walk().parts(value))
    except Exception:
        return ""


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes(constant)


def _inputs(code: types.CodeType) -> list[str]:
    """The outer names that the code reads, apart from its counters and logs."""
    read, counters = set(), set()
    for each in _codes(code):
        steps = list(dis.get_instructions(each))
        for index, step in enumerate(steps[:-1]):
            after = steps[index + 1]
            collects = after.opname in ("LOAD_ATTR", "LOAD_METHOD") and after.argval in _COLLECTS
            if step.opname in _READS and not collects:
                read.add(step.argval)
            before = [other.argrepr for other in steps[max(index - 2, 0) : index]]
            if step.opname in _WRITES and before == ["1", "+="]:
                counters.add(step.argval)
    return sorted(read - counters)


def _from_library(value: Any) -> bool:
    module = sys.modules.get(getattr(value, "__module__", None) or "")
    file = getattr(module, "__file__", None)
    if module is None or module.__name__ == "__main__":
        return False
    return file is None or is_library(Path(file))


class _Walk:
    def __init__(self) -> None:
        self._open: list[int] = []
        self._functions: set[int] = set()

    def parts(self, value: Any) -> Iterator[str | bytes]:
        yield type(value).__name__
        if (
            value is None
            or value is ...
            or isinstance(value, bool | int | float | complex | str | bytes)
        ):
            yield repr(value)
        elif id(value) in self._open:
            yield f"cycle {self._open.index(id(value))}"
        else:
            self._open.append(id(value))
            for item in self._contents(value):
                yield from [item.tobytes()] if isinstance(item, memoryview) else self.parts(item)
            yield "end"
            self._open.pop()

    def _contents(self, value: Any) -> list[Any]:
        if type(value) in (list, tuple):
            return list(value)
        if type(value) is dict:
            return list(value.items())
        if isinstance(value, set | frozenset):
            return sorted(digest(self.parts(item)) for item in value)
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return [value.dtype.str, value.shape, memoryview(value.tobytes())]
        if isinstance(value, io.IOBase | logging.Logger):
            return []
        if hasattr(value, "py_func"):  # compiled by numba
            return [value.py_func]
        if isinstance(value, types.ModuleType):
            return self._module(value)
        if isinstance(value, types.CodeType):
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        if isinstance(value, types.FunctionType):
            return self._function(value)
        if isinstance(value, types.MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, staticmethod | classmethod):
            return [value.__func__]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, type):
            if _from_library(value):
                return [value.__module__, value.__qualname__]
            members = vars(value).items()
            return [value.__bases__, [each for each in members if _is_member(*each)]]
        if hasattr(value, "__wrapped__") and hasattr(value, "cache_info"):
            return [value.__wrapped__]
        if isinstance(value, np.ufunc):
            return [value.__name__]
        reduced = value.__reduce_ex__(4)  # the recipe that copy and pickle use
        if isinstance(reduced, str):
            return [reduced]
        return [list(each) if isinstance(each, Iterator) else each for each in reduced]

    @staticmethod
    def _module(module: types.ModuleType) -> list[Any]:
        file = getattr(module, "__file__", None)
        if file is None or is_library(Path(file)):
            return [module.__name__]
        plain = (int, float, str, np.ndarray)  # a notebook may have changed these since the import
        values = [each for each in vars(module).items() if isinstance(each[1], plain)]
        return [_files_digest(local_imports([Path(file)])), [v for v in values if v[0][:2] != "__"]]

    def _function(self, function: types.FunctionType) -> list[Any]:
        code = function.__code__
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        if is_library(Path(code.co_filename)) and Path(code.co_filename).is_file():
            held = [cell.cell_contents for cell in cells.values()]  # a decorator holds the user's
            return [function.__module__, function.__qualname__, held]
        if id(function) in self._functions:
            return [code.co_name]
        self._functions.add(id(function))
        outer = {
            name: cells[name].cell_contents if name in cells else function.__globals__.get(name)
            for name in _inputs(code)
        }
        return [code, function.__defaults__, function.__kwdefaults__, outer]


def _is_member(name: str, value: Any) -> bool:
    if isinstance(value, types.MemberDescriptorType | types.GetSetDescriptorType):
        return False
    return isinstance(value, types.FunctionType) or not name.startswith(("__", "_abc_"))
