"""Decides which edits make a module's kernels compile again.

A kernel's machine code holds all the functions and constants that it reads, but numba notices only
edits to the kernel's own file. So its cache is named by a hash of all our files that it can read.
"""

import secrets
import time
from pathlib import Path

from rwbs_core.source import INSTALL_FOLDER, digest, own_files, source_of

# No compiled code reads a name from these files and folders, except in its own file. A file that is
# not listed counts as readable, so forgetting one costs only time. A test holds the list true.
_PLAIN_PYTHON = (
    "problems/benchmark/instances.py",
    "problems/pareto/fronts.py",
    "rwbs_core/errors.py",
    "rwbs_core/jit/cache_key.py",
    "rwbs_core/jit/ctrl_c.py",
    "rwbs_core/methods/algorithm.py",
    "rwbs_core/methods/objective.py",
    "rwbs_core/model/parameters.py",
    "rwbs_core/model/problem.py",
    "rwbs_core/model/space.py",
    "rwbs_core/numerics/indicators.py",
    "rwbs_core/running/",
    "rwbs_core/source.py",
    "rwbs_core/usercode/",
)
_PLAIN_PATHS = tuple(str(INSTALL_FOLDER / each) for each in _PLAIN_PYTHON)
_IMPORTED_AT = time.time()


def _is_plain(file: Path) -> bool:
    return file.name == "__init__.py" or str(file).startswith(_PLAIN_PATHS)


def kernel_files(module: str) -> list[Path]:
    """The files that decide the machine code of a module's functions, with the compiler's own."""
    return [*own_files(module, _is_plain), *own_files("rwbs_core.jit.compiler", _is_plain)]


def cache_key(module: str) -> str:
    """A process compiles what it has imported, so after an edit since then it shares no code."""
    files = kernel_files(module)
    key = digest(map(source_of, files))[:20]
    edited = any(_IMPORTED_AT < file.stat().st_mtime <= time.time() for file in files)
    return f"{key}-{secrets.token_hex(4)}" if edited else key
