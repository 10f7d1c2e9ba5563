"""Makes copies of a user's function and of its helpers for numba, named by all that they read.

Machine code holds the values of the globals that it reads, wherever they came from: another file,
a table that was read at import, or the environment. So a copy is given only the globals that have
gone into its name, and what the walk misses fails to compile instead of going stale.
"""

import dis
import enum
import hashlib
import inspect
import secrets
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from rwbs_core.jit.users_compiler import USERS_OPTIONS, Uncompilable
from rwbs_core.source import is_library

# numba has its own code for what these hold, and the versions stand for it.
_KNOWN_TO_NUMBA = {"numpy", "numba", *sys.stdlib_module_names}
_CONSTANTS = type(None), type(...), bool, int, float, complex, str, bytes, slice, np.generic
_GLOBAL_GENERATORS = ("numpy.random", "random")


def _global_reads(code: CodeType) -> Iterator[tuple[list[str], int]]:
    """Each global that the code reads, followed by the attributes it takes of it, and the line."""
    path: list[str] = []
    line = code.co_firstlineno
    for each in dis.get_instructions(code):
        if path and each.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            path.append(each.argval)
        elif each.opname != "EXTENDED_ARG":
            yield from [(path, line)] if path else []
            path = [each.argval] if each.opname == "LOAD_GLOBAL" else []
            line = (each.positions and each.positions.lineno) or line
    for inner in code.co_consts:
        yield from _global_reads(inner) if isinstance(inner, CodeType) else ()


def _package(value: Any) -> str:
    home = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None)
    return str(home).partition(".")[0]


def _is_known_to_numba(value: Any) -> bool:
    return _package(value) in _KNOWN_TO_NUMBA


class Copies:
    """``main`` is the copy of the function. Its helpers are compiled when it is.

    The copies pass for functions of our module ``home``, so they are cached in its folder, and an
    edit to our own code renews them too. ``in_numpy`` has functions to use in place of NumPy's.
    """

    def __init__(self, function: FunctionType, home: str, in_numpy: dict[str, Any]) -> None:
        self._numpy = ModuleType("numpy")
        vars(self._numpy).update(vars(np) | in_numpy)
        self._hash, self._home = hashlib.sha256(np.__version__.encode()), home
        self._package = _package(function)
        self._copies: dict[FunctionType, FunctionType] = {}
        self._helpers: dict[FunctionType, Any] = {}
        self._helper(function)
        self.main = self._copies[function]
        self.files = {each.__code__.co_filename for each in self._copies}
        # The name is also the machine code's symbol, so two versions can live in one process.
        for number, copy in enumerate(self._copies.values()):
            copy.__qualname__ = f"{copy.__name__[:40]}_{number}_{self._hash.hexdigest()[:24]}"

    def _helper(self, function: FunctionType) -> Any:
        if function not in self._helpers:
            code, names = function.__code__, {"__name__": self._home}
            cells = tuple(CellType() for _ in code.co_freevars)
            copy = self._copies[function] = FunctionType(code, names, closure=cells or None)
            copy.__defaults__, copy.__kwdefaults__ = function.__defaults__, function.__kwdefaults__
            self._helpers[function] = numba.njit(no_cpython_wrapper=True, **USERS_OPTIONS)(copy)
            self._note((code, copy.__defaults__, *(copy.__kwdefaults__ or {}).items()))
            for cell, own in zip(cells, function.__closure__ or (), strict=True):
                cell.cell_contents = self._stand_in(own.cell_contents)
            for path, line in _global_reads(code):
                self._copy_global(path, function.__globals__, names, (code.co_filename, line))
        self._note(list(self._helpers).index(function))
        return self._helpers[function]

    def _copy_global(
        self, path: list[str], source: dict[str, Any], names: dict[str, Any], place: tuple[str, int]
    ) -> None:
        name, *attributes = path
        self._note((name, name in source))
        if name not in source:  # It is built in, or numba will say that it is missing.
            return
        value = source[name]
        if inspect.ismodule(value) and not _is_known_to_numba(value):
            module = names.setdefault(name, ModuleType(value.__name__))
            if attributes:
                self._copy_global(attributes, vars(value), vars(module), place)
            return
        names[name] = self._stand_in(value)
        for attribute in attributes:
            if inspect.ismodule(value):
                self._note(value := getattr(value, attribute, None))
        owner = getattr(value, "__self__", None)
        if type(owner).__module__.startswith(_GLOBAL_GENERATORS):
            reason = f"{'.'.join(path)} would not follow the seed once compiled. Draw from rng"
            raise Uncompilable(reason, *place)

    def _stand_in(self, value: Any) -> Any:
        """What the copy gets in place of a value that the function reads."""
        plain = getattr(value, "py_func", value)  # It may have a decorator, numba's or ours.
        if isinstance(plain, FunctionType) and not _is_known_to_numba(plain):
            # A library's plain function is left for numba to refuse, at the line that uses it.
            foreign = is_library(Path(plain.__code__.co_filename))
            if plain is not value or not foreign or _package(plain) == self._package:
                return self._helper(plain)
        self._note(value)
        return self._numpy if value is np else value

    def _note(self, value: Any) -> None:
        self._hash.update(f"{type(value).__name__} {self._content(value)}\n".encode())

    def _content(self, value: Any) -> str:
        """Text that differs wherever the machine code could. The parts of a value go in first."""
        parts: Any = None
        if isinstance(value, CodeType):
            names = value.co_names, value.co_varnames, value.co_freevars, value.co_argcount
            lines = value.co_filename, value.co_firstlineno, value.co_linetable
            parts = value.co_code, value.co_exceptiontable, value.co_consts, names, lines
        elif isinstance(value, tuple):
            parts = getattr(value, "_fields", ""), *value
        elif isinstance(value, frozenset):
            parts = sorted(value, key=repr)
        elif isinstance(value, enum.EnumMeta):
            parts = [(name, each.value) for name, each in dict[str, Any](value.__members__).items()]
        elif inspect.isclass(value) and hasattr(named := value, "_field_defaults"):
            parts = *vars(named).get("_fields", ()), *named._field_defaults.items()
        if parts is not None:
            for part in parts:
                self._note(part)
            return str(len(parts))
        if isinstance(value, np.ndarray | np.generic):
            return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
        if isinstance(value, (*_CONSTANTS, np.dtype)):
            return ascii(value)
        if isinstance(value, np.ufunc) or (_is_known_to_numba(value) and not _holds_code(value)):
            return f"{getattr(value, '__module__', '')} {value.__name__}"
        return secrets.token_hex()  # Its content is unknown, so each process compiles for itself.


def _holds_code(value: Any) -> bool:
    """Whether it is an object of numba's that may wrap a user's code, as ``vectorize`` makes."""
    return type(value).__module__.startswith("numba") or not hasattr(value, "__name__")
