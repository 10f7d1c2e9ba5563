"""rwbs-lab: experiments with black-box global optimisers, and a database of every evaluation.

The names in ``__all__`` are the Python interface. Everything else may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from pipeline.api.shadowing import import_own_packages

if TYPE_CHECKING:
    from pipeline.api.minimize import minimize
    from pipeline.api.optimizer import Optimizer
    from pipeline.api.results import Results
    from rwbs_core.errors import InputError
    from rwbs_core.methods.compiled_method import compiled

__all__ = ["InputError", "Optimizer", "Results", "compiled", "minimize"]

# Loaded on first use, so that a command pays only for what it needs.
_HOMES = {
    "InputError": "rwbs_core.errors",
    "Optimizer": "pipeline.api.optimizer",
    "Results": "pipeline.api.results",
    "compiled": "rwbs_core.methods.compiled_method",
    "minimize": "pipeline.api.minimize",
}

import_own_packages()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pipeline' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)
