"""Prints what a study found."""

import math
from collections.abc import Sequence
from typing import Any

from pipeline.analysis.performance.metrics import COUNTS, TITLES
from pipeline.analysis.sensitivity.tuning import problem_labels, verdict_on
from pipeline.cli.output.tables import count, number, print_table
from pipeline.store.database import Database
from pipeline.store.runs.studies import INVALID, NEVER, Study, read_trials
from rwbs_core.printing import printable


def setting_text(value: Any) -> str:
    return number(value, 4) if isinstance(value, float) else "null" if value is None else str(value)


def metric_text(study: Study, value: float) -> str:
    return count(value) if study.metric in COUNTS or math.isinf(value) else number(value, 4)


def _estimate(study: Study, figures: Sequence[float]) -> str:
    value, low, high = (metric_text(study, each) for each in figures)
    return f"{value} [{low}, {high}]"


def print_study(database: Database, study: Study) -> None:
    outcome = study.outcome
    assert outcome
    trials = read_trials(database, study)[: outcome["trials"]]
    states = [trial.state for trial in trials]
    print(
        printable(f"Study {study.name}: {len(trials)} trials, ")
        + f"{states.count(NEVER)} without success, {states.count(INVALID)} invalid. "
        + f"The best is trial {outcome['winner']}.\n"
    )
    names, shares = list(study.settings["space"]), outcome["importances"]
    columns = {
        "parameter": names,
        "default": [setting_text(trials[0].params[name]) for name in names],
        "tuned": [setting_text(trials[outcome["winner"]].params[name]) for name in names],
        "importance": [f"{shares[name]:.2f}" if name in shares else "-" for name in names],
    }
    print_table(columns, left=1)
    print(f"\n{TITLES[study.metric]} on {outcome['fresh_seeds']} fresh seeds, with 95% intervals:")
    figures = {
        which: [_estimate(study, each[which]) for each in outcome["problems"]]
        for which in ("default", "tuned")
    }
    print_table({"problem": problem_labels(database, study), **figures}, left=1)
    print(verdict_on(study))
