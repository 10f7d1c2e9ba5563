"""Finds what two databases both hold. Settings decide, since the hashes of code may differ."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Generic, NamedTuple, TypeVar

from sqlalchemy import select

from pipeline.configuration.identity import canonical, family_key, problem_key
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.studies import Study, read_studies, read_trials
from pipeline.store.schema.models import Run

T = TypeVar("T")


class Matches(NamedTuple, Generic[T]):
    pairs: list[tuple[T, T]]
    only_ours: list[T]
    only_theirs: list[T]


def _matched(ours: Sequence[T], theirs: Sequence[T], *keys: Callable[[T], Hashable]) -> Matches[T]:
    """Pair by each key in turn what is still unpaired. Of equals, the newest are paired."""
    pairs = []
    for key in keys:
        waiting, left = defaultdict(list), []
        for each in ours:
            waiting[key(each)].append(each)
        for each in reversed(theirs):
            if alike := waiting[key(each)]:
                pairs.append((alike.pop(), each))
            else:
                left.append(each)
        ours, theirs = [each for alike in waiting.values() for each in alike], left[::-1]
    return Matches(pairs[::-1], list(ours), list(theirs))


def _settings_key(row: ConfigurationRow) -> str:
    settings = row.parsed_settings
    return family_key(settings | {"trace": None}, problem_key(settings["problem"]))


def match_configurations(ours: Database, theirs: Database) -> Matches[ConfigurationRow]:
    """Where settings ran with several versions of the code, the same version is preferred."""

    def with_runs(database: Database) -> list[ConfigurationRow]:
        ids = database.rows(select(Run.configuration_id).distinct())
        return stored_configurations(database, sorted(number for (number,) in ids))

    def with_objective(row: ConfigurationRow) -> Hashable:
        return _settings_key(row), row.identity and row.identity.problem_key

    def with_method(row: ConfigurationRow) -> Hashable:
        return with_objective(row), canonical(row.identity and row.identity.sources.method)

    return _matched(with_runs(ours), with_runs(theirs), with_method, with_objective, _settings_key)


def match_studies(ours: Database, theirs: Database) -> Matches[Study]:
    sides, plans = [read_studies(ours), read_studies(theirs)], {}
    for database, studies in zip((ours, theirs), sides, strict=True):
        for study in studies:
            trials = (each.configuration_ids for each in read_trials(database, study))
            first = stored_configurations(database, next(filter(None, trials), ()))
            plan = study.kind, study.algorithm, study.metric, study.seeds, study.settings
            plans[id(study)] = canonical([plan, sorted(map(_settings_key, first))])
    return _matched(sides[0], sides[1], lambda study: study.key, lambda study: plans[id(study)])
