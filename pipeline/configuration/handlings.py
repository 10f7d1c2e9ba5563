"""Which methods can be told the constraints. Reading stored runs needs this, so it loads none."""

from collections.abc import Mapping
from typing import Any

# The built-in methods with ``takes_constraints``, for messages.
TAKE_CONSTRAINTS = "slsqp", "cobyqa", "tpe", "nevergrad", "nlopt", "pygmo", "pymoo"
PENALTIES = "static", "dynamic"


def is_auto(algorithm: Mapping[str, Any]) -> bool:
    """Under a penalty, ``auto`` reads each constraint besides the cost, as no other method does."""
    return bool(algorithm.get("function") == "algorithms.auto.auto:auto")
