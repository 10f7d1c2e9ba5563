"""Prints what a study or a surface found."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pipeline.analysis.performance.metrics import COUNTS, TITLES
from pipeline.analysis.sensitivity.effects import Surface
from pipeline.analysis.sensitivity.tuning import problem_labels, verdict_on
from pipeline.cli.output.tables import count, number, print_table
from pipeline.store.database import Database
from pipeline.store.runs.studies import INVALID, NEVER, Study, read_trials
from rwbs_core.printing import printable


def _setting(value: Any) -> str:
    return number(value, 4) if isinstance(value, float) else "null" if value is None else str(value)


def _figure(study: Study, value: float) -> str:
    return count(value) if study.metric in COUNTS or math.isinf(value) else number(value, 4)


def _estimate(study: Study, figures: Sequence[float]) -> str:
    value, low, high = (_figure(study, each) for each in figures)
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
        "default": [_setting(trials[0].params[name]) for name in names],
        "tuned": [_setting(trials[outcome["winner"]].params[name]) for name in names],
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


def _pairs(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={_setting(value)}" for name, value in values.items())


def print_surface(database: Database, study: Study) -> None:
    surface = Surface.of(study, read_trials(database, study))
    names, levels, title = surface.names, surface.levels, TITLES[study.metric]
    lines = [
        f"Surface {study.name}: {title} over {len(levels[0])} × {len(levels[1])} cells of "
        f"{study.seeds} runs; {np.sum(surface.states == NEVER)} never succeed, "
        f"{np.sum(surface.states == INVALID)} are invalid."
    ]
    if (best := surface.best) is not None:
        cell = {name: each[i] for name, each, i in zip(names, levels, best, strict=True)}
        first, second, rest = surface.shares
        region = surface.as_good_as_best
        extents = (
            f"{name} {_setting(each[inside.min()])} to {_setting(each[inside.max()])}"
            for name, each, inside in zip(names, levels, np.nonzero(region), strict=True)
        )
        lines += [
            f"Best cell: {_pairs(cell)}, with {title} {_figure(study, surface.values[best])}.",
            f"Best on average: {_pairs({n: surface.best_level(i) for i, n in enumerate(names)})}.",
            f"Shares of the variance: {names[0]} {first:.2f}, {names[1]} {second:.2f}, "
            f"interaction {rest:.2f} (of which noise may be {min(surface.noise_share, rest):.2f}).",
            f"As good as the best: {region.sum()} cells, within {' and '.join(extents)}.",
        ]
    print("\n".join(map(printable, lines)))
