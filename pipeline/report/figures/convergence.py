"""How the best value falls, which targets are reached, and where runs end."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn
from matplotlib.axes import Axes

from pipeline.analysis.samples import Sample
from pipeline.report.groups import Task, runs_in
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


def _value_axis(task: Task, values: Sequence[Array]) -> tuple[str, str]:
    """Its scale and its name."""
    if task.first.optimum is not None:
        return "log", "distance of best value to optimum"
    finite = np.concatenate([each[np.isfinite(each)] for each in values])
    wide = len(finite) and finite.min() > 0 and finite.max() > 10 * finite.min()
    return "log" if wide else "linear", "best value"


def _mark_target(task: Task, draw: Any) -> None:
    targets = {entry.sample.target for entry in task.shown}
    if len(targets) == 1 and None not in targets:
        level = _shown_values(task.first, np.array(targets.pop()))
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


def convergence(tasks: Sequence[Task], style: Style) -> Iterator[Chart]:
    for page in batches(tasks, 4):
        figure, axes = panels(2 * len(page), 2)
        looks = style.lines(page)
        for task, pair in zip(page, batches(axes, 2), strict=True):
            drawn = []
            for entry in task.shown:
                grid = log_grid(entry.configuration.budget, len(entry.sample))
                for each, band in zip(pair, _bands(entry.sample, grid), strict=True):
                    draw_band(each, grid, band, looks[entry.label], len(task.shown) <= MOST_BANDS)
                    drawn.append(band[1])
            scale, name = _value_axis(task, drawn)
            pair[1].sharey(pair[0])
            for each, kind in zip(pair, ("mean", "median"), strict=True):
                _mark_target(task, each.axhline)
                title = literal(f"{task.title}: {kind}")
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


def _ecdf_caption(tasks: Sequence[Task]) -> str:
    cut = any(entry.sample.stops_at_target for task in tasks for entry in task.shown)
    note = " Runs that stop at their own target reach no finer one." if cut else ""
    return f"COCO's 51 targets, from 100 down to 1e-8 above the optimum.{note} {runs_in(tasks)}"


def ecdfs(tasks: Sequence[Task], style: Style) -> Iterator[Chart]:
    if known := [task for task in tasks if task.first.optimum is not None]:
        yield _ecdf_chart(
            "ecdf", "The share reached of", {task.title: [task] for task in known}, style
        )


def overall_ecdfs(tasks: Sequence[Task], style: Style) -> Iterator[Chart]:
    """The tasks have the same methods."""
    by_dim: dict[int, list[Task]] = {}
    for task in (each for each in tasks if each.scalar and each.first.optimum is not None):
        by_dim.setdefault(task.first.configuration.dim, []).append(task)
    groups = {
        f"{len(each)} problems in {dim}-D": each for dim, each in by_dim.items() if len(each) > 1
    }
    if groups:
        yield _ecdf_chart(
            "overall ecdf", "Averaged over problems, the share reached of", groups, style
        )


def _ecdf_chart(name: str, opening: str, groups: dict[str, list[Task]], style: Style) -> Chart:
    figure, axes = panels(len(groups), 2 if len(groups) in (2, 4) else 3)
    everything = [task for tasks in groups.values() for task in tasks]
    looks = style.lines(everything)
    for each, (title, tasks) in zip(axes, groups.items(), strict=True):
        for label in (entry.label for entry in tasks[0].shown):
            samples = [
                entry.sample for task in tasks for entry in task.entries if entry.label == label
            ]
            grid = log_grid(min(sample.configuration.budget for sample in samples))
            each.plot(
                grid, np.mean([_ecdf(sample, grid) for sample in samples], axis=0), **looks[label]
            )
        each.set(xscale="log", ylim=(-0.02, 1.02), title=literal(title, 34))
        each.set(xlabel="evaluations", ylabel="share of targets reached")
    add_legend(figure, looks)
    return Chart(name, f"{opening} {_ecdf_caption(everything)}", figure)


def final_values(tasks: Sequence[Task], style: Style) -> Iterator[Chart]:
    for page in batches(tasks, 4):
        figure, axes = panels(
            len(page), 2, 1.3 + max(rows_height([e.label for e in task.shown]) for task in page)
        )
        for each, task in zip(axes, page, strict=True):
            values = [_shown_values(entry.sample, entry.sample.costs) for entry in task.shown]
            scale, name = _value_axis(task, values)
            draw_distributions(each, task, values, style, scale)
            _mark_target(task, each.axvline)
            each.set(xlabel=name)
        yield Chart(
            "final values",
            f"The best value of each run that found a feasible point: quartiles, range, and up to "
            f"{_MOST_DOTS} of the runs. Any dotted line is the target. {runs_in(page)}",
            figure,
        )


def draw_distributions(
    axes: Axes, task: Task, values: Sequence[Array], style: Style, scale: str
) -> None:
    rows = range(len(values))
    colours = [style.colour(entry.algorithm) for entry in task.shown]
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
    axes.set_yticks(rows, [literal(entry.label, ROW_LABEL) for entry in task.shown])
    axes.set(ylim=(len(values) - 0.5, -0.5), ylabel="method", title=literal(task.title, 40))
