"""Our top-level names are common ones, and Python looks in the user's folder first."""

import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path


def import_own_packages() -> None:
    """Import our other packages from beside this one, whatever the path holds."""
    folder = Path(__file__).resolve().parents[2]
    for name in ("rwbs_core", "problems", "algorithms"):
        spec = PathFinder.find_spec(name, [str(folder)])
        assert spec and spec.loader and spec.origin
        if name not in sys.modules:
            sys.modules[name] = module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
        found = getattr(sys.modules[name], "__file__", None)
        if found is None or Path(found).resolve() != Path(spec.origin).resolve():
            raise ImportError(
                f"Your module '{name}' ({found}) has the name of a part of rwbs-lab. "
                f"Rename it, for example to 'my_{name}'."
            )
