"""A user's method that numba compiles. Everything around it treats it as it does one in Python."""

import functools
import inspect
import linecache
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numpy.random import Generator

from rwbs_core.errors import InputError, describe_as, describe_exception, one_line
from rwbs_core.jit.compiler import entry_point
from rwbs_core.jit.users_compiler import USERS_OPTIONS, Uncompilable, explain, take_raised_at
from rwbs_core.jit.users_functions import Copies
from rwbs_core.methods.compiled_objective import OBJECTIVE_TYPE, VIEW, CompiledRunOver
from rwbs_core.methods.objective import Objective
from rwbs_core.model.parameters import parameters_of
from rwbs_core.numerics.users_numpy import REPLACEMENTS
from rwbs_core.numerics.users_rng import RNG_TYPE

_LONGEST_REASON = 300
_NO_PLAIN_FUNCTION = inspect.CO_VARARGS | inspect.CO_VARKEYWORDS | inspect.CO_GENERATOR
# Each call of ``minimize`` imports the method anew, and machine code is never unloaded. So equal
# versions share one copy, by its name.
_LOADED: dict[str, Copies] = {}


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Have numba compile your own method, with the functions that it calls.

    The method gets the same ``objective`` and ``rng`` as it does without this. It is compiled when
    a command first needs it, and again after any change to what it reads.

    Parameters
    ----------
    function : callable
        ``function(objective, rng, ...)``, which a file in ``conf/algorithm`` names.

    Examples
    --------
    >>> from pipeline import compiled
    >>> @compiled
    ... def sample(objective, rng):
    ...     while not objective.over:
    ...         objective(rng.uniform(objective.low, objective.high))
    """
    plain = getattr(function, "py_func", function)  # It may have numba's decorator too.
    if not isinstance(plain, FunctionType):
        raise TypeError("compiled takes a function. Write @compiled above its def")
    return CompiledMethod(plain)


class CompiledMethod:
    """Called from Python, it is the plain function. ``bind`` gives the compiled one."""

    def __init__(self, function: FunctionType) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function  # numba's name for it

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.py_func(*arguments, **keywords)

    @functools.cached_property
    def _copies(self) -> Copies:
        copies = Copies(self.py_func, __name__, REPLACEMENTS)
        return _LOADED.setdefault(copies.main.__qualname__, copies)

    def bind(self, parameters: Mapping[str, Any]) -> Callable[[Objective, Generator], None]:
        """Compile it for the types of these parameters, or raise an ``InputError``."""
        try:
            values = self._values(parameters)
            machine_code = self._compile(tuple(map(numba.typeof, values)))
        except Uncompilable as fault:
            source = linecache.getline(fault.file, fault.line).strip()
            raise InputError(
                f"algorithm.function: numba cannot compile {Path(fault.file).name}, line "
                f"{fault.line} ({one_line(source)}): {one_line(fault.reason)[:_LONGEST_REASON]}. "
                "Rewrite that line, or remove @compiled."
            ) from None
        return functools.partial(self._run, machine_code, values)

    @property
    def _start(self) -> tuple[str, int]:
        """The file and the line of its ``def``, which comes after any decorators."""
        file, line = self.py_func.__code__.co_filename, self.py_func.__code__.co_firstlineno
        while linecache.getline(file, line).lstrip().startswith("@"):
            line += 1
        return file, line

    def _values(self, parameters: Mapping[str, Any]) -> list[Any]:
        if self.py_func.__code__.co_flags & _NO_PLAIN_FUNCTION:
            raise Uncompilable("a method may have no *args, **keywords or yield", *self._start)
        return [_for_numba(name, parameters[name]) for name in parameters_of(self.py_func, 2)]

    def _compile(self, kinds: tuple[Any, ...]) -> Callable[..., Any]:
        copies = self._copies
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", numba.NumbaWarning)
                return entry_point(copies.main, (OBJECTIVE_TYPE, RNG_TYPE, *kinds), **USERS_OPTIONS)
        except Exception as error:  # numba lets many kinds of error through
            raise explain(error, copies.files, self._start) from None

    def _run(
        self, machine_code: Any, values: list[Any], objective: Objective, rng: Generator
    ) -> None:
        shared = ("low", "high", "levels", "unordered", "x0")
        arrays = {name: getattr(objective, name) for name in shared}
        arrays |= {"point": np.empty(objective.dim), "unasked": objective.unasked()}
        fields = {name: array.ctypes.data for name, array in arrays.items()}
        fields |= {"evaluator": objective.address, "unasked_rows": len(arrays["unasked"])}
        view = np.array([tuple(fields[name] for name in VIEW.names or ())], VIEW)
        take_raised_at(())
        try:
            machine_code(view.ctypes.data, rng, *values)
        except CompiledRunOver:
            pass
        except Exception as error:
            file, line = take_raised_at(self._copies.files) or self._start
            describe_as(error, f"{describe_exception(error)} ({Path(file).name}, line {line})")
            raise


def _for_numba(name: str, value: Any) -> Any:
    """A list of numbers becomes a tuple, since numba has deprecated lists as arguments."""
    if isinstance(value, list | tuple) and all(isinstance(each, int | float) for each in value):
        return tuple(np.array(value).tolist())
    if value is None or isinstance(value, int | float | str):
        return value
    raise InputError(
        f"algorithm.{name}: a compiled method takes numbers, text, true, false, null and lists of "
        "numbers. Give one of those, or remove @compiled."
    )
