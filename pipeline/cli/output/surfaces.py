"""Prints what a surface found."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipeline.analysis.performance.metrics import TITLES
from pipeline.analysis.sensitivity.surfaces import Surface
from pipeline.cli.output.studies import metric_text, setting_text
from pipeline.store.database import Database
from pipeline.store.runs.studies import INVALID, NEVER, Study, read_trials
from rwbs_core.printing import printable


def _pairs(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={setting_text(value)}" for name, value in values.items())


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
            f"{name} {setting_text(each[inside.min()])} to {setting_text(each[inside.max()])}"
            for name, each, inside in zip(names, levels, np.nonzero(region), strict=True)
        )
        lines += [
            f"Best cell: {_pairs(cell)}, with {title} {metric_text(study, surface.values[best])}.",
            f"Best on average: {_pairs({n: surface.best_level(i) for i, n in enumerate(names)})}.",
            f"Shares of the variance: {names[0]} {first:.2f}, {names[1]} {second:.2f}, "
            f"interaction {rest:.2f} (of which noise may be {min(surface.noise_share, rest):.2f}).",
            f"As good as the best: {region.sum()} cells, within {' and '.join(extents)}.",
        ]
    print("\n".join(map(printable, lines)))
