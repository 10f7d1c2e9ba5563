"""What kind of thing a stored configuration is."""

import json
from typing import Any

from pipeline.configuration.loading import CUSTOM
from pipeline.store.runs.traces import Layout

_BBOB = "problems.benchmark.bbob:bbob"
_SIMO = "problems.signal.simo:simo"


def has_several_objectives(configuration: Any) -> bool:
    return len(Layout.parse(configuration.layout).signs) > 1


def is_scalar(configuration: Any) -> bool:
    """Whether each point has one cost, so that a run has a best one."""
    weighted = json.loads(configuration.settings)["weights"] is not None
    return weighted or not has_several_objectives(configuration)


def is_users(configuration: Any) -> bool:
    """Whether its problem is a user's, from a file or from ``minimize``."""
    return json.loads(configuration.settings)["problem"]["builder"] in (CUSTOM, None)


def bbob_function(configuration: Any) -> int | None:
    """Its problem's number among BBOB's functions, if it is one."""
    problem = json.loads(configuration.settings)["problem"]
    return int(problem["function_id"]) if problem["builder"] == _BBOB else None


def is_simo(configuration: Any) -> bool:
    return bool(json.loads(configuration.settings)["problem"]["builder"] == _SIMO)


def has_full_trace(configuration: Any) -> bool:
    return bool(json.loads(configuration.settings)["trace"] == "full")
