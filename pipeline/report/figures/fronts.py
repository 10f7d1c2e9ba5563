"""Figures of runs with several objectives: fronts, attainment surfaces and hypervolumes."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import moocore
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pipeline.analysis.designs.points import run_front
from pipeline.analysis.grouping.outputs import outputs_of
from pipeline.analysis.performance.pareto import front_costs, fronts_of, hypervolume_curve
from pipeline.report.comparison.groups import MethodRuns, ProblemRuns, runs_in
from pipeline.report.figures.convergence import MOST_BANDS, draw_band
from pipeline.report.figures.landscapes import even_levels, grid_of, name_axes
from pipeline.report.figures.variables import design_texts
from pipeline.report.render.style import (
    FAINT,
    Chart,
    Dots,
    add_legend,
    line_looks,
    literal,
    look_of,
    panels,
    tilt,
)
from pipeline.report.render.tables import Table
from pipeline.report.sections.designs import MOST_FRONT_VARIABLES, front_columns
from pipeline.store.runs.fronts import costs_of, unpack_true_front
from pipeline.store.runs.traces import read_chunks
from rwbs_core.model.problem import Array

_CLOUD = 20_000
_MOST_RUNS = 100  # behind an attainment surface or a curve
_MOST_POINTS = 2000  # of one front


def _names(group: ProblemRuns, width: int = 30) -> list[str]:
    """The objectives' names, as labels."""
    layout = group.layout
    return [literal(name, width) for name in layout.outputs[: len(layout.signs)]]


def _median_run(entry: MethodRuns) -> int:
    return entry.measured[int(np.argsort(entry.losses)[(len(entry.losses) - 1) // 2])].run_id


def _final_rows(entry: MethodRuns) -> Array:
    """The median run's final front, as numbered rows."""
    layout = entry.configuration.parsed_layout
    rows = run_front(entry.sample.database, _median_run(entry), layout, "final")
    assert rows is not None  # every finished run has one
    return rows[:: len(rows) // _MOST_POINTS + 1]


def _objectives(group: ProblemRuns, rows: Array) -> Array:
    return costs_of(rows, group.layout) * group.layout.signs


def _cloud(group: ProblemRuns) -> Array:
    """Objective values to draw behind a front, to show what is feasible.

    They are of uniform points, or of stored ones for a user's problem, which a report never calls.
    """
    layout = group.layout
    if problem := group.problem:
        low, high = np.array([(each.low, each.high) for each in problem.space]).T
        points = np.random.default_rng(0).uniform(low, high, (_CLOUD, problem.dim))
        values, constraints = np.hsplit(outputs_of(problem, points), [problem.objectives])
        return values[(constraints[:, : problem.inequalities] <= 0).all(axis=1)]
    entry = group.shown[0]
    rows = layout.unpack(next(read_chunks(entry.sample.database, _median_run(entry)), b""))
    rows = rows[rows[:, -1] == 0] if layout.outputs[-1] == "violation" else rows
    return rows[:_CLOUD, len(layout.variables) :][:, : len(layout.signs)]


def _dots(groups: Sequence[ProblemRuns]) -> dict[str, dict[str, Any]]:
    hollow = {"linestyle": "", "markevery": None, "markerfacecolor": "none", "markersize": 5.5}
    return {label: look | hollow for label, look in line_looks(groups).items()}


def _objective_plane(axes: Axes, group: ProblemRuns, title: str) -> None:
    if front := unpack_true_front(group.first.configuration):
        for segment in np.unique(front.segments):
            piece = front.points[front.segments == segment] * group.layout.signs
            marker = "." if len(piece) < 9 else ""
            axes.plot(*piece.T, color="#444444", linewidth=0.9, marker=marker, zorder=1.5)
    first, second = (f"objective {name}" for name in _names(group))
    axes.set(xlabel=first, ylabel=second, title=literal(title))


def objective_spaces(groups: Sequence[ProblemRuns]) -> Iterator[Chart]:
    for group in (each for each in groups if len(each.layout.signs) == 2):
        figure, axes = panels(2, 2, 3.8)
        looks, cloud = _dots([group]), _cloud(group)
        for each, view in zip(axes, ("whole", "close up"), strict=True):
            _objective_plane(each, group, f"{group.title}: {view}")
        dots = []
        for entry in group.shown:
            rows = _final_rows(entry)
            values = _objectives(group, rows)
            for each in axes:
                each.plot(*values.T, **looks[entry.label])
            texts = design_texts(group.layout, rows, entry.label)
            dots.append(Dots(texts, [(each, values) for each in axes]))
        axes[1].autoscale_view()
        axes[1].autoscale(False)
        for each in axes:
            each.scatter(*cloud.T, 2, FAINT, linewidths=0, rasterized=True, zorder=1)
        add_legend(figure, looks)
        yield Chart(
            "objective space",
            "The final front of each method's median run by hypervolume, over any true front "
            "(line) and feasible points (grey). Its size follows the population's, so verdicts "
            f"use all points evaluated. Point at a mark for its design. {runs_in([group])}",
            figure,
            dots=dots,
        )


def decision_spaces(groups: Sequence[ProblemRuns]) -> Iterator[Chart]:
    for group in (each for each in groups if each.first.configuration.dim == 2):
        figure, (axes,) = panels(1, 1, 4.8)
        looks, fronts = _dots([group]), [_final_rows(entry) for entry in group.shown]
        if problem := group.problem:
            x, y, outputs = grid_of(problem, np.concatenate(fronts)[:, 1:3])
            for values, dashes in zip(outputs, ("solid", "dashed"), strict=False):
                levels = even_levels(values, 8)[1:-1]
                axes.contour(
                    x, y, values, levels, colors="#AAAAAA", linewidths=0.6, linestyles=dashes
                )
        dots = []
        for entry, rows in zip(group.shown, fronts, strict=True):
            axes.plot(*rows[:, 1:3].T, clip_on=False, **looks[entry.label])
            dots.append(Dots(design_texts(group.layout, rows, entry.label), [(axes, rows[:, 1:3])]))
        name_axes(axes, group)
        axes.set_title(literal(group.title))
        axes.grid(group.problem is None)
        add_legend(figure, looks)
        yield Chart(
            "decision space",
            "The points of each method's median final front. On a built-in problem, solid "
            f"contours are of f0 and dashed ones of f1. {runs_in([group])}",
            figure,
            dots=dots,
        )


def front_tables(groups: Sequence[ProblemRuns]) -> Iterator[Table]:
    """The points that the figures of final fronts show."""
    for group in groups:
        frames = []
        for entry in group.shown:
            rows = _final_rows(entry)
            rows = rows[np.argsort(_objectives(group, rows)[:, 0], kind="stable")]
            columns = front_columns(group.layout, rows, ("method", "run_id"))
            frame = pd.DataFrame(columns).assign(run_id=_median_run(entry))
            frame.insert(0, "method", entry.label)
            frames.append(frame)
        yield Table(
            f"{group.title[:50]} final fronts",
            f"The designs of each method's median final front on {group.title}: up to "
            f"{_MOST_POINTS} points of each, and {MOST_FRONT_VARIABLES} variables. The command "
            "best gives the front of all runs together.",
            pd.concat(frames),
            digits=6,
        )


def _some_fronts(entry: MethodRuns, kind: str) -> list[bytes]:
    found = fronts_of(entry.sample.database, entry.configuration, None, kind)
    return [packed for _, packed in itertools.islice(found, _MOST_RUNS)]


def attainment(groups: Sequence[ProblemRuns]) -> Iterator[Chart]:
    for group in (each for each in groups if len(each.layout.signs) == 2):
        figure, axes = panels(3, 3, 3.2)
        looks = line_looks([group])
        fronts = {
            entry: [front_costs(entry.configuration, p) for p in _some_fronts(entry, "overall")]
            for entry in group.shown
        }
        for each, share in zip(axes, (25, 50, 75), strict=True):
            _objective_plane(each, group, f"{group.title}: {share}% of runs")
            for entry in group.shown:
                if len(line := attainment_surface(fronts[entry], share)):
                    line = line[:: len(line) // _MOST_POINTS + 1]
                    each.step(*(line * group.layout.signs).T, where="post", **looks[entry.label])
        add_legend(figure, looks)
        yield Chart(
            "attainment",
            "Attainment surfaces: what at least that share of the runs dominate with all their "
            f"points, from up to {_MOST_RUNS} runs. The thin line is any true front. "
            f"{runs_in([group])}",
            figure,
        )


def attainment_surface(fronts: Sequence[Array], percent: float) -> Array:
    """The corners of the region that at least ``percent`` of the fronts dominate.

    A run with no point attains nothing, but still counts among the runs.
    """
    found = [front for front in fronts if len(front)]
    needed = math.ceil(percent / 100 * len(fronts))
    if needed > len(found):
        return np.empty((0, 2))
    sets = np.repeat(np.arange(len(found)), list(map(len, found)))
    level = 100 * (needed - 0.5) / len(found)
    points = moocore.eaf(np.concatenate(found), sets, percentiles=[level])[:, :2]
    return np.asarray(points[np.argsort(points[:, 0])])


def hypervolumes(groups: Sequence[ProblemRuns]) -> Iterator[Chart]:
    figure, axes = panels(len(groups), 2, 3.6)
    looks = line_looks(groups)
    for each, group in zip(axes, groups, strict=True):
        for entry in group.shown:
            reference = entry.reference
            assert reference is not None
            end = entry.configuration.budget
            curves = [
                hypervolume_curve(entry.configuration, history, end, reference)
                for history in _some_fronts(entry, "history")
            ]
            band = list(np.quantile([volumes for _, volumes in curves], [0.25, 0.5, 0.75], axis=0))
            draw_band(each, curves[0][0], band, looks[entry.label], len(group.shown) <= MOST_BANDS)
        point = ", ".join(f"{value:.4g}" for value in np.asarray(reference) * group.layout.signs)
        each.set(xscale="log", xlabel="evaluations", ylabel="hypervolume")
        each.set_title(literal(f"{group.title}, from ({point})"))
    add_legend(figure, looks)
    yield Chart(
        "hypervolume",
        f"The hypervolume of all points so far: median and quartiles of up to {_MOST_RUNS} runs. "
        f"{runs_in(groups)}",
        figure,
        curves=True,
    )


def many_objectives(groups: Sequence[ProblemRuns]) -> Iterator[Chart]:
    for group in (each for each in groups if len(each.layout.signs) > 2):
        count = len(group.layout.signs)
        fronts = [_objectives(group, _final_rows(entry)) for entry in group.shown]
        if not len(everything := np.concatenate(fronts)):
            continue
        low, extent = everything.min(axis=0), np.ptp(everything, axis=0)
        figure, axes = panels(len(fronts), 3, 2.8)
        for each, entry, front in zip(axes, group.shown, fronts, strict=True):
            scaled = (front - low) / np.where(extent > 0, extent, 1)
            colour = look_of(entry.label, entry.algorithm).color
            each.plot(scaled.T, color=colour, alpha=0.35, linewidth=0.7)
            ticks = range(0, count, count // 6 + 1)
            each.set_xticks(ticks, _names(group, 10)[:: ticks.step])
            each.set(ylim=(-0.03, 1.03), xlabel="objective", ylabel="value, scaled over all panels")
            each.set_title(literal(entry.label, 30))
        caption = f"each method's median final front on {group.title}. {runs_in([group])}"
        yield Chart("parallel coordinates", f"A line for each point of {caption}", figure)
        if count == 3:
            figure, axes = panels(len(fronts), 3, 3.4, projection="3d")
            truth = unpack_true_front(group.first.configuration)
            for each, entry, front in zip(axes, group.shown, fronts, strict=True):
                if truth:
                    each.plot(*truth.points.T, ".", color=FAINT, markersize=1.5)
                each.plot(*front.T, **_dots([group])[entry.label] | {"markersize": 3})
                x, y, z = _names(group, 20)
                each.set(xlabel=x, ylabel=y, zlabel=z, title=literal(entry.label, 30))
                tilt(each, 25, 45)
            yield Chart("three objectives", f"Over any true front (grey), {caption}", figure)
