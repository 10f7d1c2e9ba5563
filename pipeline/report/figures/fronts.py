"""Runs with several objectives."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import moocore
import numpy as np
from matplotlib.axes import Axes
from sqlalchemy import select

from pipeline.analysis.pareto import front_costs, fronts_of, hypervolume_curve
from pipeline.report.figures.convergence import MOST_BANDS, draw_band
from pipeline.report.figures.landscapes import even_levels, grid_of, name_axes, outputs_of
from pipeline.report.groups import Entry, Task, runs_in
from pipeline.report.style import FAINT, Chart, Style, add_legend, literal, panels, tilt
from pipeline.store.fronts import costs_of, unpack_rows, unpack_true_front
from pipeline.store.models import RunFronts
from pipeline.store.traces import Layout, read_chunks
from rwbs_core.problem import Array

_CLOUD = 20_000
_MOST_RUNS = 100  # behind an attainment surface or a curve
_MOST_POINTS = 2000  # of one front


def _layout(task: Task) -> Layout:
    return Layout.parse(task.first.configuration.layout)


def _median_run(entry: Entry) -> int:
    return entry.measured[int(np.argsort(entry.losses)[(len(entry.losses) - 1) // 2])].run_id


def _final_rows(entry: Entry) -> Array:
    """The median run's final front, as numbered rows."""
    with entry.sample.database.reading() as connection:
        packed = connection.scalar(select(RunFronts.final).filter_by(run_id=_median_run(entry)))
    rows = unpack_rows(packed or b"", Layout.parse(entry.configuration.layout))
    return rows[:: len(rows) // _MOST_POINTS + 1]


def _objectives(task: Task, rows: Array) -> Array:
    return costs_of(rows, _layout(task)) * _layout(task).signs


def _cloud(task: Task) -> Array:
    """Feasible objective values: of uniform points, or for a user's problem of stored ones."""
    layout = _layout(task)
    if problem := task.problem:
        low, high = np.array([(each.low, each.high) for each in problem.space]).T
        points = np.random.default_rng(0).uniform(low, high, (_CLOUD, problem.dim))
        return outputs_of(problem, points)[:, : problem.objectives]
    entry = task.shown[0]
    rows = layout.unpack(next(read_chunks(entry.sample.database, _median_run(entry)), b""))
    rows = rows[rows[:, -1] == 0] if layout.outputs[-1] == "violation" else rows
    return rows[:_CLOUD, len(layout.variables) :][:, : len(layout.signs)]


def _dots(style: Style, tasks: Sequence[Task]) -> dict[str, dict[str, Any]]:
    hollow = {"linestyle": "", "markevery": None, "markerfacecolor": "none", "markersize": 5.5}
    return {label: look | hollow for label, look in style.lines(tasks).items()}


def _objective_plane(axes: Axes, task: Task, title: str) -> None:
    if front := unpack_true_front(task.first.configuration):
        for segment in np.unique(front.segments):
            piece = front.points[front.segments == segment] * _layout(task).signs
            axes.plot(
                *piece.T,
                color="#444444",
                linewidth=0.9,
                marker="." if len(piece) < 9 else "",
                zorder=1.5,
            )
    axes.set(xlabel="objective f0", ylabel="objective f1", title=literal(title))


def objective_spaces(tasks: Sequence[Task], style: Style) -> Iterator[Chart]:
    for task in (each for each in tasks if len(_layout(each).signs) == 2):
        figure, axes = panels(2, 2, 3.8)
        looks, cloud = _dots(style, [task]), _cloud(task)
        for each, view in zip(axes, ("whole", "close up"), strict=True):
            _objective_plane(each, task, f"{task.title}: {view}")
            for entry in task.shown:
                each.plot(*_objectives(task, _final_rows(entry)).T, **looks[entry.label])
        axes[1].autoscale_view()
        axes[1].autoscale(False)
        for each in axes:
            each.scatter(*cloud.T, 2, FAINT, linewidths=0, rasterized=True, zorder=1)
        add_legend(figure, looks)
        yield Chart(
            "objective space",
            "The final front of each method's median run by hypervolume, over any true front "
            f"(line) and feasible points (grey). {runs_in([task])}",
            figure,
        )


def decision_spaces(tasks: Sequence[Task], style: Style) -> Iterator[Chart]:
    for task in (each for each in tasks if each.first.configuration.dim == 2):
        figure, (axes,) = panels(1, 1, 4.8)
        looks = _dots(style, [task])
        if problem := task.problem:
            x, y, outputs = grid_of(
                problem, np.concatenate([_final_rows(e)[:, 1:3] for e in task.shown])
            )
            for values, dashes in zip(outputs, ("solid", "dashed"), strict=False):
                levels = even_levels(values, 8)[1:-1]
                axes.contour(
                    x, y, values, levels, colors="#AAAAAA", linewidths=0.6, linestyles=dashes
                )
        for entry in task.shown:
            axes.plot(*_final_rows(entry)[:, 1:3].T, clip_on=False, **looks[entry.label])
        name_axes(axes, task)
        axes.set_title(literal(task.title))
        axes.grid(task.problem is None)
        add_legend(figure, looks)
        yield Chart(
            "decision space",
            "The points of each method's median final front. On a built-in problem, solid "
            f"contours are of f0 and dashed ones of f1. {runs_in([task])}",
            figure,
        )


def _some_fronts(entry: Entry, kind: str) -> list[bytes]:
    found = fronts_of(entry.sample.database, entry.configuration, None, kind)
    return [packed for _, packed in itertools.islice(found, _MOST_RUNS)]


def attainment(tasks: Sequence[Task], style: Style) -> Iterator[Chart]:
    for task in (each for each in tasks if len(_layout(each).signs) == 2):
        figure, axes = panels(3, 3, 3.2)
        looks = style.lines([task])
        for each, share in zip(axes, (25, 50, 75), strict=True):
            _objective_plane(each, task, f"{task.title}: {share}% of runs")
            for entry in task.shown:
                fronts = [front_costs(entry.configuration, p) for p in _some_fronts(entry, "final")]
                if len(line := attainment_surface(fronts, share)):
                    each.step(*(line * _layout(task).signs).T, where="post", **looks[entry.label])
        add_legend(figure, looks)
        yield Chart(
            "attainment",
            "Attainment surfaces: what at least that share of the final fronts dominate, from up "
            f"to {_MOST_RUNS} runs. The thin line is any true front. {runs_in([task])}",
            figure,
        )


def attainment_surface(fronts: Sequence[Array], percent: float) -> Array:
    """A run with no point attains nothing, but counts."""
    found = [front for front in fronts if len(front)]
    needed = math.ceil(percent / 100 * len(fronts))
    if needed > len(found):
        return np.empty((0, 2))
    sets = np.repeat(np.arange(len(found)), list(map(len, found)))
    level = 100 * (needed - 0.5) / len(found)
    points = moocore.eaf(np.concatenate(found), sets, percentiles=[level])[:, :2]
    return np.asarray(points[np.argsort(points[:, 0])])


def hypervolumes(tasks: Sequence[Task], style: Style) -> Iterator[Chart]:
    figure, axes = panels(len(tasks), 2, 3.6)
    looks = style.lines(tasks)
    for each, task in zip(axes, tasks, strict=True):
        for entry in task.shown:
            reference = entry.reference
            assert reference is not None
            end = entry.configuration.budget
            curves = [
                hypervolume_curve(entry.configuration, history, end, reference)
                for history in _some_fronts(entry, "history")
            ]
            band = list(np.quantile([volumes for _, volumes in curves], [0.25, 0.5, 0.75], axis=0))
            draw_band(each, curves[0][0], band, looks[entry.label], len(task.shown) <= MOST_BANDS)
        point = ", ".join(f"{value:.4g}" for value in np.asarray(reference) * _layout(task).signs)
        each.set(xscale="log", xlabel="evaluations", ylabel="hypervolume")
        each.set_title(literal(f"{task.title}, from ({point})"))
    add_legend(figure, looks)
    yield Chart(
        "hypervolume",
        f"The hypervolume of all points so far: median and quartiles of up to {_MOST_RUNS} runs. "
        f"{runs_in(tasks)}",
        figure,
    )


def many_objectives(tasks: Sequence[Task], style: Style) -> Iterator[Chart]:
    for task in (each for each in tasks if len(_layout(each).signs) > 2):
        count, fronts = (
            len(_layout(task).signs),
            [_objectives(task, _final_rows(e)) for e in task.shown],
        )
        if not len(everything := np.concatenate(fronts)):
            continue
        low, extent = everything.min(axis=0), np.ptp(everything, axis=0)
        figure, axes = panels(len(fronts), 3, 2.8)
        for each, entry, front in zip(axes, task.shown, fronts, strict=True):
            scaled = (front - low) / np.where(extent > 0, extent, 1)
            each.plot(scaled.T, color=style.colour(entry.algorithm), alpha=0.35, linewidth=0.7)
            ticks = range(0, count, count // 6 + 1)
            each.set_xticks(ticks, [f"f{i}" for i in ticks])
            each.set(ylim=(-0.03, 1.03), xlabel="objective", ylabel="value, scaled over all panels")
            each.set_title(literal(entry.label, 30))
        caption = f"each method's median final front on {task.title}. {runs_in([task])}"
        yield Chart("parallel coordinates", f"A line for each point of {caption}", figure)
        if count == 3:
            figure, axes = panels(len(fronts), 3, 3.4, projection="3d")
            truth = unpack_true_front(task.first.configuration)
            for each, entry, front in zip(axes, task.shown, fronts, strict=True):
                if truth:
                    each.plot(*truth.points.T, ".", color=FAINT, markersize=1.5)
                each.plot(*front.T, **_dots(style, [task])[entry.label] | {"markersize": 3})
                each.set(xlabel="f0", ylabel="f1", zlabel="f2", title=literal(entry.label, 30))
                tilt(each, 25, 45)
            yield Chart("three objectives", f"Over any true front (grey), {caption}", figure)
