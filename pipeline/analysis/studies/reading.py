"""Reads a study's outcome, and brings one of an earlier release up to date."""

from typing import cast

from pipeline.analysis.studies.judging import fresh_rows, judged
from pipeline.analysis.studies.outcome import (
    ALL,
    MODEL_VERSION,
    FreshSetting,
    Outcome,
    Scope,
)
from pipeline.analysis.studies.scores import MissingRuns, Problems, problem_labels
from pipeline.analysis.studies.trial_effects import TrialEffects
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.studies import Study, read_trials


def outcome_of(database: Database, study: Study) -> Outcome:
    """A finished study's outcome.

    One of format 3 or earlier was judged by a test that did not hold its level, so it is judged
    again from its runs. Where several databases are read as one, those runs are not at hand.
    """
    assert study.outcome
    if "fresh" in study.outcome:
        return cast(Outcome, study.outcome)
    old, trials = study.outcome, read_trials(database, study)[: study.outcome["trials"]]
    keys = [each["key"] for each in old["problems"]]
    winner = stored_configurations(database, trials[old["winner"]].configuration_ids)
    outcome = Outcome(
        trials=old["trials"],
        winner=old["winner"],
        params=old["params"],
        defaults={name: [value] for name, value in trials[0].params.items()},
        fresh_seeds=old["fresh_seeds"],
        fresh=[
            FreshSetting(params={}, keys=keys),
            FreshSetting(params=old["params"], keys=[row.key for row in winner]),
        ],
        test={},
        command=[],
        versions={},
        model=MODEL_VERSION,
        path=[],
        recommendation=None,
    )
    try:
        return judged(outcome, TrialEffects(Problems.of(database, study, trials[0]), trials))
    except MissingRuns:
        labels = problem_labels(fresh_rows(database, keys))
        pairs = zip(old["problems"], labels, strict=True)
        outcome["problems"] = [each | {"label": label} for each, label in pairs]
        outcome["verdict"], outcome["p_value"] = "untested", None
        reason = "an earlier release made the study. Read its database alone, or give its command."
        outcome["scopes"] = [
            Scope(
                name=ALL,
                problems=len(keys),
                ranked=False,
                points=0,
                fit=0.0,
                noise=0.0,
                reason=reason,
                effects={},
                interactions=[],
            )
        ]
        return outcome
