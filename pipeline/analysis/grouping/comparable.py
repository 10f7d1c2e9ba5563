"""Sorts stored configurations into those whose values may be compared."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pipeline.analysis.grouping.labels import differences, flatten, variant_labels
from pipeline.analysis.grouping.versions import objective_versions, problem_of
from pipeline.configuration.identity import REFERENCES, canonical
from pipeline.store.database import Database
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.traces import Layout


@dataclass(frozen=True, eq=False)
class StoredProblem:
    """One version of one problem at one setting, and the configurations that were run on it."""

    name: str
    setting: str  # what sets it apart from others of its name, besides the code
    version: str  # empty if its objective has no other version
    settings: dict[str, Any]
    configurations: list[ConfigurationRow]
    one_version: bool  # False if the database cannot show that its objective was never edited

    @property
    def variant(self) -> str:
        return f"{self.setting} {self.version}".strip()

    @property
    def title(self) -> str:
        return f"{self.name} {self.variant}".strip()

    @property
    def users(self) -> bool:
        return self.configurations[0].is_users

    @property
    def scalar(self) -> bool:
        return self.configurations[0].is_scalar

    @property
    def sign(self) -> int:
        return self.configurations[0].sign

    @property
    def layout(self) -> Layout:
        return self.configurations[0].parsed_layout

    @property
    def objectives(self) -> list[str]:
        return self.layout.outputs[: len(self.layout.signs)]

    @property
    def constraints(self) -> list[str]:
        return self.layout.outputs[len(self.layout.signs) : -1]

    @cached_property
    def meaning(self) -> dict[str, Any]:
        return _meaning(self.configurations[0])

    @property
    def weights(self) -> list[float] | None:
        weights: list[float] | None = self.meaning["weights"]
        return weights

    @cached_property
    def equality_tolerance(self) -> float:
        return float(self.meaning["equality_tolerance"] or 0.0)

    @cached_property
    def method_variants(self) -> dict[int, str]:
        """By its id, what sets each configuration apart from the others of its algorithm."""
        ignored = [f"problem.{key}" for key in REFERENCES]
        labels = variant_labels(self.configurations, ignored)
        return {each.id: label for each, label in zip(self.configurations, labels, strict=True)}


def split_by_problem(
    database: Database, configurations: Sequence[ConfigurationRow]
) -> list[StoredProblem]:
    """A problem for each version and setting. Those of one name stand together, in given order."""
    versions = objective_versions(database, configurations)
    by_name: dict[str, dict[str, list[ConfigurationRow]]] = defaultdict(lambda: defaultdict(list))
    for each in configurations:
        key = canonical([problem_of(each, versions[each.id]), _meaning(each)])
        by_name[each.problem][key].append(each)

    problems = []
    for name, grouped in by_name.items():
        firsts = [members[0] for members in grouped.values()]
        settings = [json.loads(canonical(e.parsed_settings["problem"])) for e in firsts]
        flats = [dict(flatten(s | _meaning(e))) for s, e in zip(settings, firsts, strict=True)]
        for members, own, label in zip(grouped.values(), settings, differences(flats), strict=True):
            version = next(filter(None, (versions[each.id].label for each in members)), "")
            certain = all(versions[each.id].certain for each in members)
            problems.append(StoredProblem(name, label, version, own, members, certain))
    return problems


def _meaning(configuration: ConfigurationRow) -> dict[str, Any]:
    """The settings of a run that decide what a value means, and so count as the problem's."""
    settings = configuration.parsed_settings
    tolerance = (settings["constraints"] or {}).get("equality_tolerance")
    return {"equality_tolerance": tolerance, "weights": settings["weights"]}
