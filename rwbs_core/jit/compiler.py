"""Compiles our functions with numba, without the GIL and without fast math, and caches them.

The cache is in the user's cache folder, since the install may be read-only. ``NUMBA_CACHE_DIR``
moves it, and deleting it is safe. Two short cuts here use private parts of numba: optimising a
helper function only within its callers halves compile times, and loading a cached kernel without
numba's compiler saves a fifth of a short command.
"""

import contextlib
import ctypes
import io
import os
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba import types
from numba.core import caching, ccallback, codegen, compiler, registry, runtime
from xxhash import xxh3_64_digest

from rwbs_core.jit.cache_key import cache_key
from rwbs_core.jit.ctrl_c import interruptible
from rwbs_core.jit.lanes import LANES
from rwbs_core.source import OWN_PACKAGES

Function = TypeVar("Function", bound=Callable[..., Any])

_BY_ADDRESS = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64, *[ctypes.c_void_p] * 2)
_DOUBLES = types.CPointer(types.float64)
_CHECKSUM_BYTES = 8


@cache
def _cache_folder(module: str) -> Path | None:
    """The folder for a module's machine code; ``None`` for a user's module, or if it is read-only.

    Its name holds a hash of the sources, so an edit leads to a new, empty folder.
    """
    if module.split(".")[0] not in OWN_PACKAGES:
        return None
    root = Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("rwbs-lab"))
    folder = root / f"{module}-{cache_key(module)}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


class _OwnLocator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """Tells numba to use ``_cache_folder``. It ignores where the source lies, so clones and
    installs share their machine code.
    """

    _module: str

    def get_cache_path(self) -> str:
        return str(_cache_folder(self._module))

    def get_source_stamp(self) -> int:
        return 0  # the folder's name changes with the source, so no time stamp is needed

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_OwnLocator | None":
        if _cache_folder(function.__module__ or "") is None:
            return None
        locator = cls(function, file)
        locator._module = function.__module__
        return locator


caching.CacheImpl._locator_classes.insert(0, _OwnLocator)


def _is_whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return xxh3_64_digest(content[:-_CHECKSUM_BYTES]) == content[-_CHECKSUM_BYTES:]


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A function's index and machine code. A damaged file counts as missing, and is written anew.

    Each file ends in a checksum, because damaged machine code may load and then compute wrongly.
    """

    @contextlib.contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        yield (content := io.BytesIO())
        with super()._open_for_write(path) as file:
            file.write(content.getvalue() + xxh3_64_digest(content.getvalue()))

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None

    def save(self, key: Any, code: Any) -> None:
        super().save(key, (key, code))

    def load(self, key: Any) -> Any:
        """The code for a key, or ``None``.

        An index that was written anew gives out the old files' names again, so a file may hold
        another key's code. That is why the key is saved with the code, and compared here.
        """
        saved_key, code = super().load(key) or (None, None)
        return code if saved_key == key else None


class _OwnCache(caching.FunctionCache):  # type: ignore[misc]
    """numba's cache of one function, with checked files and quicker loading."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def _guard_against_spurious_io_errors(self) -> contextlib.suppress:
        """Code that cannot be saved, as on a full disk, is only compiled again next time."""
        return contextlib.suppress(OSError)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load cached code, and set up numba's compiler only if there is none.

        numba itself would first import all that it needs to compile, which takes a fifth of a short
        command.
        """
        runtime.rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            if found := self._load_overload(signature, context):
                return found
        context.refresh()
        return None


def _cached(target: Any, function: Callable[..., Any]) -> Any:
    if _cache_folder(function.__module__):
        target._cache = _OwnCache(function)
    return target


class _Unfinished(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A helper's code, which is optimised and turned into machine code only within its callers.

    numba would do both again for all that a helper calls, at every level of calls.
    """

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _HelperCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Unfinished(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Helper(registry.CPUDispatcher):  # type: ignore[misc]
    """A compiled function that other compiled code calls.

    An entry from Python would add a third to its compile time, so that is made only when Python
    first calls it.
    """

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return _with_python_entry(self)(*arguments, **keywords)


@cache
def _with_python_entry(helper: _Helper) -> Any:
    options = helper.targetoptions | {"no_cpython_wrapper": False}
    return _cached(numba.jit(**options)(helper.py_func), helper.py_func)


def compiled(function: Function, **options: Any) -> Function:
    """Compile a function for other compiled code to call. It may allocate arrays."""
    options |= {"nopython": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    options["error_model"] = "numpy"
    return cast(Function, _Helper(function, targetoptions=options, pipeline_class=_HelperCompiler))


def allocation_free(function: Function) -> Function:
    """Compile a function that makes no new array. Numba then skips its slow reference counts."""
    return compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Like ``allocation_free``, and copied into each caller.

    Keep it for the few functions that run at each evaluation, since it makes compiling slower.
    """
    return compiled(function, _nrt=False, forceinline=True)


@cache
def entry_point(
    function: Callable[..., Any], arguments: tuple[Any, ...], **options: Any
) -> Callable[..., Any]:
    """Machine code for one list of argument types, which Python calls with no dispatch."""
    with interruptible():
        jit = numba.njit(nogil=True, no_cfunc_wrapper=True, **{"error_model": "numpy"} | options)
        dispatcher = _cached(jit(function), function)
        return cast(Callable[..., Any], dispatcher.compile(arguments))


@cache
def c_function(objective: Callable[..., None], lanes: bool = False) -> Any:
    """Compile ``objective(x, dim, data, out)`` as a C function, in which ``dim`` is an integer and
    the others are ``double *``.

    With ``lanes``, each element of ``x`` and ``out`` holds four numbers, one for each of four
    points.
    """
    numbers = types.CPointer(LANES) if lanes else _DOUBLES
    signature = (numbers, types.int64, _DOUBLES, numbers), types.void
    with interruptible():
        function = _cached(
            ccallback.CFunc(objective, signature, {}, {"error_model": "numpy"}), objective
        )
        function.compile()
        return function


def call_compiled(objective: Callable[..., None], x: Any, data: Any, out: Any) -> None:
    """Call a compiled objective from Python, on one point or on a matrix with one in each row.

    The arrays must be contiguous doubles. ``out`` has a row for each point.
    """
    call, dim = _BY_ADDRESS(c_function(objective).address), x.shape[-1]
    x_at, data_at, out_at = x.ctypes.data, data.ctypes.data, out.ctypes.data
    for row in range(x.size // dim):
        call(x_at + 8 * dim * row, dim, data_at, out_at + 8 * out.shape[-1] * row)
