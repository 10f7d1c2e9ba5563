"""Works out every figure and verdict of a study's outcome from the runs that the outcome names."""

import copy
from collections.abc import Sequence

import numpy as np
from sqlalchemy import select

from pipeline.analysis.performance.samples import Draws
from pipeline.analysis.performance.statistics import holm
from pipeline.analysis.studies.gains import Estimate, Test, compare, estimate
from pipeline.analysis.studies.good_ranges import NEAR
from pipeline.analysis.studies.outcome import (
    Change,
    OnProblem,
    Outcome,
    Recommendation,
)
from pipeline.analysis.studies.scores import Metrics, MissingRuns, Problems
from pipeline.analysis.studies.trial_effects import TrialEffects
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.studies import FIRST_FRESH_SEED
from pipeline.store.schema.models import StoredConfiguration
from pipeline.store.schema.statements import batches
from rwbs_core.model.problem import Array


def fresh_rows(database: Database, keys: Sequence[str]) -> list[ConfigurationRow]:
    query = select(StoredConfiguration.key, StoredConfiguration.id)
    ids = {
        row.key: row.id
        for some in batches(keys)
        for row in database.rows(query.where(StoredConfiguration.key.in_(some)))
    }
    if len(ids) < len(set(keys)):
        raise MissingRuns
    return stored_configurations(database, [ids[key] for key in keys])


class _FreshRuns:
    """The settings that ran on fresh seeds on one set of problems."""

    def __init__(self, problems: Problems, outcome: Outcome) -> None:
        self._problems, self._settings = problems, outcome["fresh"]
        self.count, self._read = outcome["fresh_seeds"], dict[int, Metrics]()

    def __getitem__(self, setting: int) -> Metrics:
        if setting not in self._read:
            rows = fresh_rows(self._problems.database, self._settings[setting]["keys"])
            seeds = range(FIRST_FRESH_SEED, FIRST_FRESH_SEED + self.count)
            self._read[setting] = self._problems.measure(rows, seeds)
        return self._read[setting]

    def changes(self, pairs: Sequence[tuple[int, int]], origin: int | None = None) -> list[Change]:
        """The second of each pair against the first, with Holm's correction over all the pairs.

        With ``origin``, the values are measured against that setting, and only the tests by pairs.
        """
        tests = [compare(self[before], self[after]) for before, after in pairs]
        if tests and tests[0].p_value is not None:
            adjusted = holm(np.array([test.p_value for test in tests])).tolist()
            tests = [Test(test.gain, each) for test, each in zip(tests, adjusted, strict=True)]
        return [
            Change(
                value=self.value(before if origin is None else origin, after),
                p_value=test.p_value,
                verdict=test.verdict,
            )
            for (before, after), test in zip(pairs, tests, strict=True)
        ]

    def value(self, origin: int, setting: int) -> list[float | None]:
        """With one problem it is the metric. With several it is a trial's value, against origin."""
        problems, base, own = self._problems, self[origin], self[setting]

        def values(draws: Draws) -> Array:
            if len(problems) == 1:
                return own[0].values(draws)
            losses = problems.losses(own, draws, base) - problems.losses(base, draws, base)
            return problems.value_of(losses.mean(axis=0))

        return [*estimate(values, self.count)]


def judged(outcome: Outcome, models: TrialEffects) -> Outcome:
    """``outcome`` says which settings ran on fresh seeds. All else is filled in afresh."""
    outcome, problems = copy.deepcopy(outcome), models.problems
    defaults = fresh_rows(problems.database, outcome["fresh"][0]["keys"])
    tested = Problems(problems.database, problems.study, defaults)
    runs, seeds = _FreshRuns(tested, outcome), outcome["fresh_seeds"]
    test = compare(runs[0], runs[1])
    outcome["verdict"], outcome["p_value"] = test.verdict, test.p_value
    outcome["problems"] = [
        OnProblem(
            key=row.key,
            label=label,
            default=[*estimate(runs[0][place].values, seeds)],
            tuned=[*estimate(runs[1][place].values, seeds)],
        )
        for place, (row, label) in enumerate(zip(defaults, tested.labels, strict=True))
    ]
    outcome["scopes"] = list(models.scopes())
    effects = outcome["scopes"][0]["effects"]
    outcome["importances"] = {name: each["total"][0] for name, each in effects.items()}

    settings = [step["setting"] for step in outcome["path"]]
    pairs = list(zip([0, *settings], settings, strict=False))
    for step, change in zip(outcome["path"], runs.changes(pairs, origin=0), strict=True):
        step["change"] = change
    if outcome["recommendation"]:
        _confirm(outcome["recommendation"], _FreshRuns(problems, outcome), models)
    return outcome


def _confirm(recommendation: Recommendation, runs: _FreshRuns, models: TrialEffects) -> None:
    recommended = recommendation["setting"]

    def loss_of(probe: int) -> Estimate:
        """If the upper median over the problems is near the best, then most problems are."""

        def losses(draws: Draws) -> Array:
            own, base = runs[probe], runs[recommendation["winner"]]
            gaps = [
                (scale(own[place].analysed(draws)) - scale(base[place].analysed(draws)))
                / scale.lead
                for place, scale in enumerate(models.scales)
            ]
            return np.asarray(np.sort(gaps, axis=0)[len(gaps) // 2])

        return estimate(losses, runs.count)

    recommendation["value"] = runs.value(recommended, recommended)
    (recommendation["defaults_lose"],) = runs.changes([(recommended, recommendation["defaults"])])
    recommendation["near"] = loss_of(recommended).value <= NEAR
    for each in recommendation["ranges"]:
        each["loses"], each["state"] = None, "refuted"  # if one of its ends is invalid
        if not each["probes"]:
            each["state"] = "untried"
        elif all(runs[probe] for probe in each["probes"]):
            losses = list(map(loss_of, each["probes"]))
            each["loses"], each["state"] = [*max(losses, key=lambda loss: loss.value)], "undecided"
            if all(loss.high is not None and loss.high <= NEAR for loss in losses):
                each["state"] = "confirmed"
            elif recommendation["near"] and any((loss.low or 0) > NEAR for loss in losses):
                each["state"] = "refuted"
    outside = [
        (each, default)
        for each in recommendation["ranges"]
        if (default := each["default"]) is not None and runs[default]
    ]
    changes = runs.changes([(recommended, default) for _, default in outside])
    for (each, _), change in zip(outside, changes, strict=True):
        each["default_loses"] = change
