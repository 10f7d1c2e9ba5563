"""Finds the one stored configuration or surface that a claim names."""

import json
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from sqlalchemy import select

from pipeline.analysis.grouping.labels import flatten
from pipeline.analysis.performance.samples import Sample
from pipeline.analysis.selection.choosing import Selection
from pipeline.analysis.sensitivity.surfaces import Surface
from pipeline.configuration.spec import Configurator
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.studies import Study, read_trials
from pipeline.store.schema.models import ExperimentMember
from pipeline.sweep.composer import Composer
from pipeline.sweep.expansion import SweepPoint, expand, parse_axes
from pipeline.tune.plans import plan_tuning

Flat = dict[str, str]

_NO_EFFECT = "trace", "algorithm.function", "problem.builder"


class NoData(LookupError):
    """The databases lack the runs."""


class NotOne(LookupError):
    """The claim fits several configurations, or none. The message says which, and the cure."""


class Runs(NamedTuple):
    sample: Sample
    doubt: str  # how they depart from the experiment's file, if they do


class Cells(NamedTuple):
    surface: Surface
    seeds: int
    doubt: str


def _flat(settings: Mapping[str, Any]) -> Flat:
    return {key: text for key, text in flatten(settings) if key not in _NO_EFFECT}


def _departures(stored: Flat, declared: Flat) -> list[str]:
    keys = sorted({*stored, *declared})
    return [key for key in keys if stored.get(key, "null") != declared.get(key, "null")]


def _fits(wanted: Flat, settings: Flat) -> bool:
    return all(settings.get(key, "null") == text for key, text in wanted.items())


def _only(departures: Sequence[list[str]]) -> tuple[int, str]:
    """The index of the candidate to use, and a sentence on why it may not be trusted.

    ``departures`` lists, for each candidate, the keys in which it differs from the experiment's
    file. One that differs is taken only if it is the sole candidate.
    """
    exact = [number for number, keys in enumerate(departures) if not keys]
    if len(exact) > 1:
        raise NotOne(f"{len(exact)} versions of the code made such runs; use a new database")
    if exact:
        return exact[0], ""
    keys = ", ".join(sorted({key for each in departures for key in each}))
    doubt = f"the stored runs depart from the experiment in {keys}; run it unchanged"
    if len(departures) > 1:
        raise NotOne(doubt)
    return 0, doubt


def _study_settings(study: Study) -> Flat:
    tune = {"metric": study.metric, "seeds": study.seeds, "space": study.settings["space"]}
    return _flat({"tune": tune | {"levels": json.dumps(study.settings.get("grid"))}})


class Evidence:
    """Stored runs count for a claim if they have the settings in its experiment's file."""

    def __init__(self, chosen: Selection, composer: Composer) -> None:
        self._chosen, self._composer, self._configure = chosen, composer, Configurator()
        self._points, self._members = cache(self._expand), cache(self._read_members)

    def _expand(self, experiment: str) -> list[SweepPoint]:
        axes = parse_axes([f"experiment={experiment}"], self._composer)
        return list(expand(self._composer, axes, multirun=True))

    def _read_members(self, experiment: str) -> list[tuple[ConfigurationRow, Flat]]:
        with self._chosen.database.reading() as connection:
            query = select(ExperimentMember.configuration_id).filter_by(name=experiment)
            ids = connection.scalars(query).all()
        stored = stored_configurations(self._chosen.database, sorted(ids))
        return [(each, _flat(each.parsed_settings)) for each in stored]

    def _declared(self, experiment: str, wanted: Flat) -> Flat:
        names = {key: text for key, text in wanted.items() if key.endswith(".name")}
        configured = [
            _flat(self._configure(point.run_settings).settings)
            for point in self._points(experiment)
            if _fits(names, _flat(point.run_settings))
        ]
        found = {json.dumps(each): each for each in configured if _fits(wanted, each)}
        if len(found) != 1:
            raise NotOne(
                f"it names {len(found)} configurations of {experiment}; make its 'of' name one"
            )
        return found.popitem()[1]

    def runs(self, of: Mapping[str, Any]) -> Runs:
        experiment, groups = of["experiment"], ("algorithm", "problem")
        wanted = _flat({f"{key}.name" if key in groups else key: of[key] for key in of})
        del wanted["experiment"]
        candidates = [
            (sample, flat)
            for stored, flat in self._members(experiment)
            if _fits(wanted, flat) and len(sample := Sample(self._chosen.database, stored, None))
        ]
        if not candidates:
            raise NoData
        declared = self._declared(experiment, wanted)
        number, doubt = _only([_departures(flat, declared) for _, flat in candidates])
        return Runs(candidates[number][0], doubt)

    def cells(self, of: Mapping[str, Any]) -> Cells:
        database, problem = self._chosen.database, of.get("problem")
        surfaces = [
            (study, read_trials(database, study))
            for study in self._chosen.studies
            if (study.experiment, study.settings["problems"]) == (of["experiment"], [problem])
            and study.kind == "surface"
        ]
        candidates = [each for each in surfaces if any(t.configuration_ids for t in each[1])]
        if not candidates:
            raise NoData
        words = [f"experiment={of['experiment']}", f"problem={problem}"]
        plans = plan_tuning(self._composer, words)[0]
        if len(plans) != 1:
            raise NotOne(f"it names {len(plans)} surfaces; give each its own experiment")
        departures = []
        for study, trials in candidates:
            keys = _departures(_study_settings(study), _study_settings(plans[0].study))
            if not keys:  # one cell shows the settings that all share
                cell = next(each for each in trials if each.configuration_ids)
                (stored,) = stored_configurations(database, cell.configuration_ids)
                (declared,) = plans[0].configurations(cell.params)
                keys = _departures(_flat(stored.parsed_settings), _flat(declared.settings))
            departures.append(keys)
        number, doubt = _only(departures)
        study, trials = candidates[number]
        return Cells(Surface.of(study, trials), study.seeds, doubt)
