"""Where solutions lie in a space of two variables."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes

from pipeline.analysis.grouping.outputs import outputs_of
from pipeline.report.comparison.groups import ProblemRuns, runs_in
from pipeline.report.render.style import Chart, add_legend, line_looks, literal, panels
from rwbs_core.model.problem import Array, Problem

_SIDE = 150  # points of a contour plot
_MOST_POINTS = 500


def grid_of(problem: Problem, about: Array | None = None) -> tuple[Array, Array, Array]:
    """A grid's two axes, and a matrix of each output on it.

    The grid covers the box, or only the part that holds the points ``about``.
    """
    low, high = np.array([(each.low, each.high) for each in problem.space]).T
    if about is not None and len(about):
        margin = 0.05 * (high - low)
        low, high = np.clip([about.min(axis=0) - margin, about.max(axis=0) + margin], low, high)
    x, y = np.linspace(low, high, _SIDE).T
    outputs = outputs_of(problem, np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2))
    return x, y, outputs.T.reshape(-1, _SIDE, _SIDE)


def even_levels(values: Array, count: int) -> Array:
    """Contours that divide the area evenly, whatever the scale of the values."""
    return np.unique(np.quantile(values[np.isfinite(values)], np.linspace(0, 1, count)))


def name_axes(axes: Axes, group: ProblemRuns) -> None:
    for name, axis in zip(group.layout.variables, (axes.xaxis, axes.yaxis), strict=False):
        axis.set_label_text(literal(name))
        if labels := group.layout.choices.get(name):
            axis.set_ticks(range(len(labels)), [literal(str(each), 16) for each in labels])


def landscapes(groups: Sequence[ProblemRuns]) -> Iterator[Chart]:
    if not (flat := [group for group in groups if group.dim == 2 and len(group.instances) == 1]):
        return
    figure, axes = panels(len(flat), 2 if len(flat) in (2, 4) else 3, 5 if len(flat) == 1 else 3.4)
    looks = {
        label: look | {"linestyle": "", "markevery": None}
        for label, look in line_looks(flat).items()
    }
    for each, group in zip(axes, flat, strict=True):
        if problem := group.problem:
            x, y, outputs = grid_of(problem)
            weights = group.shown[0].settings["weights"] or [1.0]
            values = np.tensordot(weights, outputs[: problem.objectives], 1)
            levels = even_levels(values, 13)
            shades = [str(shade) for shade in np.linspace(1.0, 0.62, len(levels))]
            each.contourf(x, y, values, levels, colors=shades)
            for constraint in outputs[problem.objectives : -1]:
                each.contour(x, y, constraint, [0], colors="#333333", linewidths=0.8)
            if problem.solution:
                each.plot(*problem.solution, "k+", markersize=22, markeredgewidth=0.8)
        for entry in group.shown:
            each.plot(
                *entry.sample.best_rows()[:_MOST_POINTS, :2].T, alpha=0.6, **looks[entry.label]
            )
        name_axes(each, group)
        each.set_title(literal(group.title, 34))
        each.grid(group.problem is None)
    add_legend(figure, looks)
    yield Chart(
        "solutions",
        f"The best point of each run, up to {_MOST_POINTS}; they may hide each other. On a "
        "built-in problem, lighter ground is lower, "
        f"lines bound the constraints and the cross is the optimum. {runs_in(flat)}",
        figure,
    )
