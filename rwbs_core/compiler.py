"""numba, set up once: no GIL, no fast math, and a cache that follows our sources."""

import ctypes
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba import types

from rwbs_core.code.source import OWN_PACKAGES, fingerprint
from rwbs_core.ctrl_c import interruptible

Function = TypeVar("Function", bound=Callable[..., Any])

_DOUBLE_POINTER = ctypes.POINTER(ctypes.c_double)
_DOUBLES = types.CPointer(types.float64)
_OBJECTIVE = types.void(_DOUBLES, types.int64, _DOUBLES, _DOUBLES)


def _cached(decorator: Callable[..., Any], function: Callable[..., Any], **options: Any) -> Any:
    # numba notices no edit to a file that the function calls into, so each state of the
    # sources gets its own folder, and that is outside the install, which may be read-only.
    plain = decorator(error_model="numpy", **options)
    if function.__module__.split(".")[0] not in OWN_PACKAGES:
        return plain(function)
    usual = numba.config.CACHE_DIR
    root = Path(usual or platformdirs.user_cache_dir("rwbs-lab"))
    folder = root / fingerprint(function.__module__)[:20]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return plain(function)
    if not os.access(folder, os.W_OK):
        return plain(function)
    numba.config.CACHE_DIR = str(folder)
    try:
        return decorator(error_model="numpy", cache=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = usual


def compiled(function: Function, **options: Any) -> Function:
    """Compile a function for other compiled code to call. It may allocate arrays."""
    return cast(
        Function, numba.njit(function, error_model="numpy", no_cfunc_wrapper=True, **options)
    )


def lean(function: Function) -> Function:
    """Compile a function that allocates nothing, and so needs no reference counts."""
    return compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """``lean``, for the few that run at each evaluation. On all, it would treble compile times."""
    return compiled(function, _nrt=False, forceinline=True)


@cache
def entry_point(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """Machine code for one list of argument types, which Python calls with no dispatch."""
    with interruptible():
        dispatcher = _cached(numba.njit, function, nogil=True)
        return cast(Callable[..., Any], dispatcher.compile(arguments))


@cache
def c_function(objective: Callable[..., None]) -> Any:
    """``objective(x, dim, data, out)`` as a C function; three of the four are ``double *``."""
    with interruptible():
        return _cached(lambda **options: numba.cfunc(_OBJECTIVE, **options), objective)


def call_compiled(objective: Callable[..., None], x: Any, data: Any, out: Any) -> None:
    """Call a compiled objective once from Python, on contiguous arrays of doubles."""
    x_at, data_at, out_at = (each.ctypes.data_as(_DOUBLE_POINTER) for each in (x, data, out))
    c_function(objective).ctypes(x_at, len(x), data_at, out_at)
