"""A configuration as it is read from the database, and what can be told from that alone."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pipeline.configuration.identity import given_evaluations
from pipeline.configuration.loading import CUSTOM
from pipeline.store.runs.identities import Identity
from pipeline.store.runs.traces import Layout

PUBLISHED = "published"  # stands for the code of a method whose runs a report has read from files

_BBOB = "problems.benchmark.bbob:bbob"
_SIMO = "problems.signal.simo:simo"


@dataclass(frozen=True, eq=False)
class ConfigurationRow:
    """The columns of a row of ``configurations``, with its identity at the time of reading.

    The JSON is parsed at its first use, so that ``verify`` can still name a damaged row. All
    readers share the parsed values, and must copy them before changing them.
    """

    id: int
    key: str
    algorithm: str
    problem: str
    dim: int
    instance: int
    budget: int
    sign: int  # -1 where higher values are better
    optimum: float | None
    target: float | None
    code_hash: str  # of the code that made its first run
    params: str  # JSON, as are the next two
    settings: str
    layout: str
    true_volume: float | None
    true_front: bytes | None
    identity: Identity | None  # one of format 1 has none until a sweep recognises it

    @cached_property
    def parsed_settings(self) -> dict[str, Any]:
        return dict(json.loads(self.settings))

    @cached_property
    def parsed_layout(self) -> Layout:
        return Layout.parse(self.layout)

    @property
    def settings_without_instance(self) -> dict[str, Any]:
        problem = {k: v for k, v in self.parsed_settings["problem"].items() if k != "instance"}
        return self.parsed_settings | {"problem": problem}

    @cached_property
    def given_evaluations(self) -> list[int]:
        """The numbers of the evaluations whose values the user gave in ``x0``."""
        return given_evaluations(self.parsed_settings, self.parsed_layout.outputs[0])

    @property
    def has_several_objectives(self) -> bool:
        return len(self.parsed_layout.signs) > 1

    @property
    def is_scalar(self) -> bool:
        """Whether each point has one cost, so that a run has a best one."""
        return self.parsed_settings["weights"] is not None or not self.has_several_objectives

    @property
    def has_full_trace(self) -> bool:
        return bool(self.parsed_settings["trace"] == "full")

    @property
    def is_from_python(self) -> bool:
        """Whether its objective was passed to ``minimize`` or ``Optimizer``, and is in no file."""
        return self._builder is None

    @property
    def is_users(self) -> bool:
        """Whether its problem is a user's, from a file or from Python."""
        return self._builder in (CUSTOM, None)

    @property
    def is_published(self) -> bool:
        return self.code_hash == PUBLISHED

    @property
    def is_simo(self) -> bool:
        return self._builder == _SIMO

    @property
    def bbob_function(self) -> int | None:
        """Its problem's number among BBOB's functions, if it is one."""
        problem = self.parsed_settings["problem"]
        return int(problem["function_id"]) if self._builder == _BBOB else None

    @property
    def is_moved(self) -> bool:
        """Whether the optimum is away from its published place, as in every instance of BBOB."""
        return self.instance > 0 or bool(self.bbob_function)

    @property
    def _builder(self) -> str | None:
        builder: str | None = self.parsed_settings["problem"]["builder"]
        return builder
