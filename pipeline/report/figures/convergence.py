"""How the best value falls, and where runs end."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipeline.analysis.performance.samples import Sample
from pipeline.report.comparison.groups import ProblemRuns, runs_in
from pipeline.report.render.style import (
    ROW_LABEL,
    Chart,
    add_legend,
    line_looks,
    literal,
    look_of,
    panels,
    rows_height,
)
from pipeline.store.schema.statements import batches
from rwbs_core.model.problem import Array

FLOOR = 1e-16  # of a distance to the optimum, on a logarithmic axis
MOST_BANDS = 8
MOST_DETAILED = 12  # settings of one problem that get every figure

_GRID_POINTS = 150
_MOST_DOTS = 200
_BELOW = 100  # an axis goes this many times below the target, and no further
_FAR = 1000  # a level this many times below all others is out of view
_ABOUT_GAPS = (
    "Some runs found no feasible point: a median is drawn only where most runs have one, and a "
    "mean where all do. "
)


def log_grid(end: float, runs: int = 1) -> Array:
    points = int(np.clip(10_000_000 // runs, 20, _GRID_POINTS))
    return np.unique(np.geomspace(1, max(end, 2), points).round())


def _shown_values(sample: Sample, costs: Array) -> Array:
    """Distances to the optimum, or else values in the user's own sign. NaN where there is none."""
    costs = np.where(np.isfinite(costs), costs, np.nan)
    if sample.optimum is None:
        return np.asarray(sample.configuration.sign * costs)
    return np.maximum(costs - sample.optimum, FLOOR)


def _value_axis(group: ProblemRuns, values: Sequence[Array]) -> tuple[str, str]:
    """The scale and the title of the axis on which values are drawn."""
    if group.first.optimum is not None:
        return "log", "f − f_opt" if group.first.configuration.sign > 0 else "f_opt − f"
    finite = np.concatenate([each[np.isfinite(each)] for each in values])
    wide = len(finite) and finite.min() > 0 and finite.max() > 10 * finite.min()
    return "log" if wide else "linear", "best value"


def _target_level(group: ProblemRuns) -> float | None:
    targets = {entry.sample.target for entry in group.shown}
    if len(targets) > 1 or None in targets:
        return None
    return float(_shown_values(group.first, np.array(targets.pop())))


def _has_target(groups: Sequence[ProblemRuns]) -> bool:
    return any(_target_level(group) is not None for group in groups)


def _mark(level: float | None, draw: Any) -> None:
    if level is not None:
        draw(level, color="#555555", linestyle=":", linewidth=1)


def lowest_shown(group: ProblemRuns, curves: Sequence[Array]) -> float | None:
    """The lower end of a logarithmic axis, set so that one method does not flatten the rest."""
    ends = sorted(float(np.nanmin(each)) for each in curves if np.isfinite(each).any())
    if not ends or (group.first.optimum is None and group.first.configuration.sign < 0):
        return None
    target = _target_level(group)
    if target and target > FLOOR:
        foot = max(ends[0], target / _BELOW)
        return (min(foot, target) if foot < _FAR * target else foot) / 2
    return max(ends[0], ends[min(1, len(ends) - 1)] / _FAR) / 2


def draw_band(axes: Axes, x: Any, band: Sequence[Array], look: dict[str, Any], shade: bool) -> None:
    low, middle, high = band
    if np.isfinite(middle).any():
        axes.plot(np.asarray(x)[np.isfinite(middle)], middle[np.isfinite(middle)], **look)
        if shade:
            own = {key: look[key] for key in ("color", "gid")}
            axes.fill_between(x, low, high, alpha=0.15, linewidth=0, **own)


def _draw_curves(pair: Sequence[Axes], group: ProblemRuns, looks: dict[str, Any]) -> None:
    """The median in the first panel, and the mean in any second."""
    medians, tops = [], []
    for entry in group.shown:
        grid = log_grid(entry.configuration.budget, len(entry.sample))
        curves = entry.sample.curves(grid)
        low, high = np.quantile(curves, [0.25, 0.75], axis=0, method="inverted_cdf")
        with np.errstate(invalid="ignore", over="ignore"):
            costs = low, np.median(curves, axis=0), high, curves.mean(axis=0)
        *band, mean = (_shown_values(entry.sample, each) for each in costs)
        draw_band(pair[0], grid, band, looks[entry.label], len(group.shown) <= MOST_BANDS)
        for axes in pair[1:]:
            draw_band(axes, grid, [mean] * 3, looks[entry.label], False)
        medians.append(band[1])
        tops += [*band, mean]
    scale, name = _value_axis(group, medians)
    foot = lowest_shown(group, medians) if scale == "log" else None
    for axes, kind in zip(pair, ("median", "mean"), strict=False):
        _mark(_target_level(group), axes.axhline)
        title = literal(f"{group.title}: {kind}") if len(pair) > 1 else literal(group.title, 34)
        axes.set(xscale="log", yscale=scale, xlabel="evaluations", ylabel=name, title=title)
        if foot:
            axes.set_ylim(foot, 2 * max(np.nanmax(np.concatenate(tops)), 2 * foot))


def _repeated(groups: Sequence[ProblemRuns]) -> bool:
    return any(len(entry.sample) > 1 for group in groups for entry in group.shown)


def convergence(groups: Sequence[ProblemRuns]) -> Iterator[Chart]:
    repeated = _repeated(groups)
    width = 2 if repeated and len(groups) <= MOST_DETAILED else 1
    height = 2.5 if len(groups) > 3 else 3.6
    for page in batches(groups, 4 if width == 2 else 12):
        figure, axes = panels(2 * len(page), 2) if width == 2 else panels(len(page), 3, height)
        looks = line_looks(page)
        for group, pair in zip(page, batches(axes, width), strict=True):
            _draw_curves(pair, group, looks)
        add_legend(figure, looks)
        banded = repeated and any(len(group.shown) <= MOST_BANDS for group in page)
        gaps = any(np.isinf(entry.sample.costs).any() for group in page for entry in group.shown)
        yield Chart(
            "convergence",
            "The best value so far"
            + (": its median over the runs" if repeated else "")
            + (", in a band from the lower to the upper quartile" if banded else "")
            + (", and beside it the mean" if width == 2 else "")
            + ". A run that has ended keeps its last value. "
            + (
                "A dotted line is the target. A curve that falls far below it or the others"
                if _has_target(page)
                else "A curve that falls far below the others"
            )
            + " leaves the panel. "
            f"{_ABOUT_GAPS if gaps else ''}{runs_in(page)}",
            figure,
            curves=True,
        )


def final_values(groups: Sequence[ProblemRuns]) -> Iterator[Chart]:
    for page in batches(groups if _repeated(groups) else [], 4):
        figure, axes = distribution_panels(page)
        for each, group in zip(axes, page, strict=True):
            values = [_shown_values(entry.sample, entry.sample.costs) for entry in group.shown]
            scale, name = _value_axis(group, values)
            draw_distributions(each, group, values, scale)
            _mark(_target_level(group), each.axvline)
            each.set(xlabel=name)
        target = "A dotted line is the target, and differences beyond it decide no verdict. "
        yield Chart(
            "final values",
            "The best value of each run that found a feasible point: quartiles, range, and up to "
            f"{_MOST_DOTS} of the runs. "
            f"{target * _has_target(page)}Distances stop at {FLOOR:g}. {runs_in(page)}",
            figure,
        )


def distribution_panels(groups: Sequence[ProblemRuns]) -> tuple[Figure, list[Axes]]:
    """A panel for each problem, with room for a row for each method."""
    height = max(rows_height([entry.label for entry in group.shown]) for group in groups)
    return panels(len(groups), 2, 1.3 + height)


def draw_distributions(axes: Axes, group: ProblemRuns, values: Sequence[Array], scale: str) -> None:
    rows = range(len(values))
    colours = [look_of(entry.label, entry.algorithm).color for entry in group.shown]
    frame = pd.DataFrame(
        {"row": np.repeat(rows, list(map(len, values))), "value": np.concatenate(values)}
    )
    axes.set_xscale(scale)
    if frame.value.notna().any():
        seaborn.boxplot(
            frame, x="value", y="row", hue="row", order=rows, hue_order=rows, orient="h", ax=axes,
            palette=colours, fill=False, whis=(0, 100), width=0.6, legend=False,
        )  # fmt: skip
    for row, each, colour in zip(rows, values, colours, strict=True):
        dots = each[:_MOST_DOTS]
        jitter = np.random.default_rng(0).uniform(-0.2, 0.2, len(dots))
        axes.scatter(dots, row + jitter, 6, colour, alpha=0.4, linewidths=0)
    axes.set_yticks(rows, [literal(entry.label, ROW_LABEL) for entry in group.shown])
    axes.set(ylim=(len(values) - 0.5, -0.5), ylabel="method", title=literal(group.title, 40))
