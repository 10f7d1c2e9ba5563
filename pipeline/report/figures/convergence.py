"""How the best value falls, which targets are reached, and where runs end."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn
from matplotlib.axes import Axes

from pipeline.analysis.samples import Sample
from pipeline.report.groups import ProblemRuns, runs_in
from pipeline.report.style import ROW_LABEL, Chart, Style, add_legend, literal, panels, rows_height
from pipeline.store.statements import batches
from rwbs_core.problem import Array

FLOOR = 1e-12  # of a distance to the optimum, on a logarithmic axis
MOST_BANDS = 8

_GRID_POINTS = 200
_MOST_DOTS = 200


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
    """Its scale and its name."""
    if group.first.optimum is not None:
        return "log", "distance of best value to optimum"
    finite = np.concatenate([each[np.isfinite(each)] for each in values])
    wide = len(finite) and finite.min() > 0 and finite.max() > 10 * finite.min()
    return "log" if wide else "linear", "best value"


def _mark_target(group: ProblemRuns, draw: Any) -> None:
    targets = {entry.sample.target for entry in group.shown}
    if len(targets) == 1 and None not in targets:
        level = _shown_values(group.first, np.array(targets.pop()))
        draw(level, color="#555555", linestyle=":", linewidth=1)


def draw_band(axes: Axes, x: Any, band: Sequence[Array], look: dict[str, Any], shade: bool) -> None:
    low, middle, high = band
    if np.isfinite(middle).any():
        axes.plot(np.asarray(x)[np.isfinite(middle)], middle[np.isfinite(middle)], **look)
        if shade:
            axes.fill_between(x, low, high, color=look["color"], alpha=0.15, linewidth=0)


def _bands(sample: Sample, grid: Array) -> list[list[Array]]:
    curves = sample.curves(grid)
    with np.errstate(invalid="ignore", over="ignore"):
        mean = curves.mean(axis=0)
        error = 1.96 * curves.std(axis=0) / np.sqrt(max(len(sample) - 1, 1))
        around = [np.maximum(mean - error, curves.min(axis=0)), mean, mean + error]
    quartiles = list(np.quantile(curves, [0.25, 0.75], axis=0, method="inverted_cdf"))
    quartiles.insert(1, np.median(curves, axis=0))
    return [[_shown_values(sample, each) for each in band] for band in (around, quartiles)]


def convergence(groups: Sequence[ProblemRuns], style: Style) -> Iterator[Chart]:
    for page in batches(groups, 4):
        figure, axes = panels(2 * len(page), 2)
        looks = style.lines(page)
        for group, pair in zip(page, batches(axes, 2), strict=True):
            drawn = []
            for entry in group.shown:
                grid = log_grid(entry.configuration.budget, len(entry.sample))
                for each, band in zip(pair, _bands(entry.sample, grid), strict=True):
                    draw_band(each, grid, band, looks[entry.label], len(group.shown) <= MOST_BANDS)
                    drawn.append(band[1])
            scale, name = _value_axis(group, drawn)
            pair[1].sharey(pair[0])
            for each, kind in zip(pair, ("mean", "median"), strict=True):
                _mark_target(group, each.axhline)
                title = literal(f"{group.title}: {kind}")
                each.set(xscale="log", yscale=scale, xlabel="evaluations", ylabel=name, title=title)
        add_legend(figure, looks)
        yield Chart(
            "convergence",
            "The best value so far: its mean with a 95% interval, and its median with the "
            f"quartiles (no bands past {MOST_BANDS} methods). A run that has ended keeps its last "
            f"value, and distances stop at {FLOOR:g}. Any dotted line is the target. "
            f"{runs_in(page)}",
            figure,
        )


def _ecdf(sample: Sample, grid: Array) -> Array:
    times = np.sort(sample.hitting_times(), axis=None)
    return np.asarray(np.searchsorted(times, grid, side="right") / len(times))


def _ecdf_caption(groups: Sequence[ProblemRuns]) -> str:
    cut = any(entry.sample.stops_at_target for group in groups for entry in group.shown)
    note = " Runs that stop at their own target reach no finer one." if cut else ""
    return f"COCO's 51 targets, from 100 down to 1e-8 above the optimum.{note} {runs_in(groups)}"


def ecdfs(groups: Sequence[ProblemRuns], style: Style) -> Iterator[Chart]:
    if known := [group for group in groups if group.first.optimum is not None]:
        yield _ecdf_chart(
            "ecdf", "The share reached of", {group.title: [group] for group in known}, style
        )


def overall_ecdfs(groups: Sequence[ProblemRuns], style: Style) -> Iterator[Chart]:
    """ECDFs averaged over the problems of each dimension. All must have the same methods."""
    by_dim: dict[int, list[ProblemRuns]] = {}
    for group in (each for each in groups if each.scalar and each.first.optimum is not None):
        by_dim.setdefault(group.first.configuration.dim, []).append(group)
    by_title = {
        f"{len(each)} problems in {dim}-D": each for dim, each in by_dim.items() if len(each) > 1
    }
    if by_title:
        yield _ecdf_chart(
            "overall ecdf", "Averaged over problems, the share reached of", by_title, style
        )


def _ecdf_chart(
    name: str, opening: str, by_title: dict[str, list[ProblemRuns]], style: Style
) -> Chart:
    figure, axes = panels(len(by_title), 2 if len(by_title) in (2, 4) else 3)
    everything = [group for groups in by_title.values() for group in groups]
    looks = style.lines(everything)
    for each, (title, groups) in zip(axes, by_title.items(), strict=True):
        for label in (entry.label for entry in groups[0].shown):
            samples = [
                entry.sample for group in groups for entry in group.entries if entry.label == label
            ]
            grid = log_grid(min(sample.configuration.budget for sample in samples))
            each.plot(
                grid, np.mean([_ecdf(sample, grid) for sample in samples], axis=0), **looks[label]
            )
        each.set(xscale="log", ylim=(-0.02, 1.02), title=literal(title, 34))
        each.set(xlabel="evaluations", ylabel="share of targets reached")
    add_legend(figure, looks)
    return Chart(name, f"{opening} {_ecdf_caption(everything)}", figure)


def final_values(groups: Sequence[ProblemRuns], style: Style) -> Iterator[Chart]:
    for page in batches(groups, 4):
        figure, axes = panels(
            len(page), 2, 1.3 + max(rows_height([e.label for e in group.shown]) for group in page)
        )
        for each, group in zip(axes, page, strict=True):
            values = [_shown_values(entry.sample, entry.sample.costs) for entry in group.shown]
            scale, name = _value_axis(group, values)
            draw_distributions(each, group, values, style, scale)
            _mark_target(group, each.axvline)
            each.set(xlabel=name)
        yield Chart(
            "final values",
            f"The best value of each run that found a feasible point: quartiles, range, and up to "
            f"{_MOST_DOTS} of the runs. Any dotted line is the target. {runs_in(page)}",
            figure,
        )


def draw_distributions(
    axes: Axes, group: ProblemRuns, values: Sequence[Array], style: Style, scale: str
) -> None:
    rows = range(len(values))
    colours = [style.colour(entry.algorithm) for entry in group.shown]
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
