"""Libraries that only some users need."""

import importlib
from types import ModuleType

from rwbs_core.errors import Unsuitable


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional library, or tell the user which extra to install for ``purpose``."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError:
        raise Unsuitable(
            f"{purpose} needs the extra '{extra}'. In the folder of rwbs-lab's source, run: "
            f'pip install ".[{extra}]"'
        ) from None
