"""What users' methods have logged, against evaluations."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from pipeline.configuration.loading import is_builtin_algorithm
from pipeline.report.comparison.groups import MethodRuns, ProblemRuns
from pipeline.report.figures.convergence import MOST_BANDS, draw_band
from pipeline.report.render.style import Chart, add_legend, line_looks, literal, panels
from pipeline.store.runs.logs import log_columns, runs_with_logs
from pipeline.store.schema.statements import batches
from rwbs_core.model.problem import Array

_MOST_RUNS = 100  # of one method; each is read whole
_GRID_POINTS = 200
_PANELS = 6  # in one figure
_WIDE = 100  # Positive values that span this factor get a logarithmic axis.


class _Curve(NamedTuple):
    evaluations: Array
    band: Array  # rows of the lower quartile, the median and the upper quartile
    runs: int


def _curves(entry: MethodRuns) -> dict[str, _Curve]:
    if is_builtin_algorithm(entry.settings["algorithm"]):
        return {}
    sample = entry.sample
    logged = runs_with_logs(sample.database, sample.ids.tolist())
    runs = np.flatnonzero(np.isin(sample.ids, list(logged)))
    if len(runs) > _MOST_RUNS:  # They are spread evenly, since the runs are ordered by instance.
        runs = runs[np.linspace(0, len(runs) - 1, _MOST_RUNS).astype(int)]
    end = sample.evaluations[runs].max(initial=1)
    # Most quantities change fastest at the start, so the grid is finer there.
    grid = np.unique((np.linspace(0, 1, _GRID_POINTS) ** 2 * end).round())
    values: dict[str, list[Array]] = {}
    for run in runs:
        columns = log_columns(sample.database, int(sample.ids[run]))
        at = columns.pop("evaluation")
        for name, column in columns.items():
            known = ~np.isnan(column)
            held = np.append(np.nan, column[known])[np.searchsorted(at[known], grid, "right")]
            values.setdefault(name, []).append(
                np.where(grid <= sample.evaluations[run], held, np.nan)
            )
    return {name: _Curve(grid, _band(np.array(rows)), len(rows)) for name, rows in values.items()}


def _band(rows: Array) -> Array:
    band = np.full((3, rows.shape[1]), np.nan)
    enough = 2 * (~np.isnan(rows)).sum(axis=0) >= len(rows)
    if enough.any():
        band[:, enough] = np.nanquantile(
            rows[:, enough], [0.25, 0.5, 0.75], 0, method="inverted_cdf"
        )
        band[1, enough] = np.nanmedian(rows[:, enough], axis=0)
    return np.where(np.isfinite(band), band, np.nan)


def _draw(axes: Axes, curves: dict[str, _Curve], looks: dict[str, dict[str, Any]]) -> None:
    for label, curve in curves.items():
        draw_band(
            axes, curve.evaluations, list(curve.band), looks[label], len(curves) <= MOST_BANDS
        )
    values = np.concatenate([curve.band[np.isfinite(curve.band)] for curve in curves.values()])
    # A quantity that shrinks may end at exactly 0, which is then left below the panel.
    positive = values[values > 0]
    if len(positive) and values.min() >= 0 and positive.max() > _WIDE * positive.min():
        axes.set_yscale("log")


def logged(groups: Sequence[ProblemRuns]) -> Iterator[Chart]:
    for group in groups:
        by_name: dict[str, dict[str, _Curve]] = {}
        for entry in group.shown:
            for name, curve in _curves(entry).items():
                by_name.setdefault(name, {})[entry.label] = curve
        for page in batches(by_name, _PANELS):
            figure, axes = panels(len(page), 2 if len(page) in (2, 4) else 3)
            drawn = {label: each.runs for name in page for label, each in by_name[name].items()}
            # Markers that are spaced by the length of a line would bury a noisy one.
            looks = {
                label: look | {"markevery": (20 + 7 * order % 35, 35)}
                for order, (label, look) in enumerate(line_looks([group]).items())
                if label in drawn
            }
            for each, name in zip(axes, page, strict=True):
                _draw(each, by_name[name], looks)
                title = literal(f"{group.title}: {name}", 34)
                each.set(xlabel="evaluations", ylabel=literal(name, 34), title=title)
                each.locator_params("x", nbins=4)
            add_legend(figure, looks)
            fewest, most = min(drawn.values()), max(drawn.values())
            counts = f"{fewest} to {most}" if fewest < most else f"{most}"
            spread = (
                f": the median of {counts} runs, and their quartiles where at most {MOST_BANDS} "
                "methods are drawn. A curve ends once most of its runs have"
            )
            yield Chart(
                "logged",
                f"What the methods logged{spread * (most > 1)}. Each value holds until the next.",
                figure,
                curves=True,
            )
