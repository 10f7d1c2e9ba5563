"""Trials and effects as DataFrames."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from pipeline.analysis.studies.outcome import Outcome
from pipeline.analysis.studies.scores import Problems
from pipeline.store.database import Database
from pipeline.store.runs.studies import Study, Trial, read_trials

_SHARES = "main", "total", "total_low", "total_high", "main_low", "main_high"


def _by_problem(
    database: Database, study: Study, trials: Sequence[Trial]
) -> Iterator[tuple[Trial, dict[str, Any]]]:
    if not (first := next((each for each in trials if each.configuration_ids), None)):
        return
    problems = Problems.of(database, study, first)
    for trial, metrics in zip(trials, problems.of_trials(trials), strict=True):
        for place, label in enumerate(problems.labels):
            value = metrics[place].value if place in metrics else None
            # A surface's hypervolumes are measured from the defaults, which are none of its cells.
            own = study.kind == "surface" and len(problems) == 1
            yield trial, {"problem": label, "value": trial.value if own else value}


def trials_frame(database: Database, studies: Sequence[Study], by_problem: bool) -> pd.DataFrame:
    first = ["study", "number", *["problem"] * by_problem, "value"]
    names = {name for study in studies for name in study.settings["space"]}
    reason = "trial_reason" if "reason" in names else "reason"  # A parameter keeps its name.
    taken, rows = {*first, "state", reason}, []
    for study in studies:
        trials = read_trials(database, study)
        whole = ((trial, {"value": trial.value}) for trial in trials)
        for trial, cells in _by_problem(database, study, trials) if by_problem else whole:
            params = {f"param_{n}" if n in taken else n: each for n, each in trial.params.items()}
            ours = {"study": study.name, "number": trial.number, "state": trial.state}
            rows.append(params | ours | cells | {reason: trial.reason})
    parameters = dict.fromkeys(name for row in rows for name in row if name not in taken)
    frame = pd.DataFrame(rows, columns=[*first, *parameters, "state", reason])
    return frame.astype({"value": float})


def effects_frame(outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
    """``outcomes`` are by the names of their studies."""
    rows = []
    for study, outcome in outcomes.items():
        for scope in outcome["scopes"]:
            for name, effect in scope["effects"].items():
                main, total = effect["main"], effect["total"]
                rows.append(
                    (study, scope["name"], name, main[0], *total, *main[1:], effect["clear"])
                )
    frame = pd.DataFrame(rows, columns=["study", "problem", "parameter", *_SHARES, "clear"])
    return frame.astype(dict.fromkeys(_SHARES, float) | {"clear": bool})
