"""A user's problem: its values against each variable, which variables matter, and its front."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from pipeline.analysis.designs import points
from pipeline.analysis.designs.best import Answer, numbered
from pipeline.analysis.designs.descriptions import exact, sense, spread_over
from pipeline.analysis.designs.ranges import VariableRange
from pipeline.analysis.sensitivity.importance import Importance
from pipeline.report.render.style import (
    ROW_LABEL,
    WIDTH,
    Chart,
    Dots,
    add_legend,
    literal,
    panels,
    rows_height,
)
from pipeline.store.runs.traces import Layout
from rwbs_core.model.problem import Array

MOST_PANELS = 24

_MOST_DOTS = 4000
_MOST_TOLD = 40  # variables in the text of a point
_MOST_MARKED = 300
_MOST_LABELS = 12
_MOST_BARS = 20
_EARLY = 30  # evaluations
_GAP = 10  # a value this many times the range of the others beyond them is an outlier
_LARGEST = 1e150  # matplotlib's own arithmetic overflows on much more
_BLUE, _ORANGE = "#0072B2", "#D55E00"
_DOT = {"linestyle": "", "markersize": 3.2, "alpha": 0.55, "rasterized": True}
_FEASIBLE = _DOT | {"marker": "o", "color": _BLUE, "markeredgewidth": 0}
_INFEASIBLE = _DOT | {"marker": "x", "color": "#999999", "markeredgewidth": 0.7}
_BEYOND = _DOT | {"marker": "D", "color": "#882255", "markeredgewidth": 0, "clip_on": False}
_NOT_FINITE = _DOT | {"marker": "|", "color": "black", "markersize": 7, "markeredgewidth": 0.9}
_BEST = {"linestyle": "", "marker": "*", "color": _ORANGE, "markersize": 13, "clip_on": False}
_BEST |= {"markeredgecolor": "white", "markeredgewidth": 0.6, "zorder": 5}
_FRONT = _BEST | {"marker": "o", "markersize": 3.5, "markeredgewidth": 0}


class ValueAxis(NamedTuple):
    low: float
    high: float
    log: bool


def _levels(values: Array) -> Array:
    """The distinct values that can be drawn. A frequent penalty thus counts only once."""
    return np.unique(values[np.abs(values) < _LARGEST])


def value_axis(values: Array, marked: Array) -> ValueAxis:
    """Limits that hold the marked values and the bulk of the others, but no outlier or penalty.

    ``values`` are in the order of their evaluations.
    """
    if not len(levels := _levels(np.append(values, marked))):
        return ValueAxis(0.0, 1.0, False)
    # The late values of a converged run are nearly equal, so the first ones give the scale.
    cores = [
        np.quantile(each, [0.25, 0.75], method="lower")
        for each in (levels, _levels(values[:_EARLY]))
        if len(each)
    ]
    low, high = float(np.min(cores)), float(np.max(cores))
    for level in levels[levels > high]:
        if high > low and level - high > _GAP * (high - low):
            break
        high = level
    for level in levels[levels < low][::-1]:
        if high > low and low - level > _GAP * (high - low):
            break
        low = level
    held = np.append([low, high], _levels(marked))
    low, high = float(held.min()), float(held.max())
    crowded = np.median(levels) - low < 0.05 * (high - low)
    return ValueAxis(low, high, bool(low > 0 and high > 100 * low and crowded))


def _variable_axis(axes: Axes, variable: VariableRange, integer: bool) -> None:
    axes.set_xlabel(literal(variable.name, 30))
    if variable.labels:
        ticks = range(0, len(variable.labels), (len(variable.labels) - 1) // _MOST_LABELS + 1)
        labels = [literal(exact(variable.labels[tick]), 14) for tick in ticks]
        crowded = len(labels) * max(map(len, labels)) > 28
        axes.set_xticks(ticks, labels, **({"rotation": 45, "ha": "right"} if crowded else {}))
        axes.set_xlim(-0.5, variable.high + 0.5)
        return
    if variable.log:
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=integer))
    axes.update_datalim([(variable.low, 1), (variable.high, 1)], updatey=False)
    axes.autoscale_view(scaley=False)


def value_against_variables(
    answer: Answer, rows: Array, ranges: Sequence[VariableRange], shown: Sequence[int], column: int
) -> Chart:
    """One of the problem's values (``column``) against each variable whose index is ``shown``."""
    problem, rng = answer.problem, np.random.default_rng(0)
    name = points.value_names(problem)[column]
    sign = problem.sign if problem.scalar else problem.layout.signs[column]
    if len(rows) > _MOST_DOTS:
        rows = rows[np.argsort(rng.random(len(rows)) * rows[:, 0])[:_MOST_DOTS]]
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    best = numbered(spread_over(answer.designs, _MOST_MARKED)) if answer.designs else rows[:0]
    values, marked = (points.values(problem, each)[:, column] for each in (rows, best))
    if repeats := answer.designs[0].repeats if answer.designs else None:
        marked = np.array([repeats.mean])  # the value that made it a leader was partly luck
    low, high, log = value_axis(values, marked)
    finite, feasible = np.isfinite(values), points.violations(problem, rows) == 0
    inside = (values >= low) & (values <= high)
    kinds = {
        "infeasible": (inside & ~feasible, _INFEASIBLE),
        "feasible" if problem.constraints else "evaluated": (inside & feasible, _FEASIBLE),
        "beyond the axis": (finite & ~inside, _BEYOND),
        "no finite value": (~finite, _NOT_FINITE),
    }
    heights = np.where(finite, values.clip(low, high), high if sign > 0 else low)
    mark = "front" if answer.is_front else "best" if answer.feasible else "least violating"
    mark += ", at the mean of its repeats" if repeats else ""
    looks: dict[str, dict[str, Any]] = {k: look for k, (own, look) in kinds.items() if own.any()}
    looks |= {mark: _FRONT if answer.is_front else _BEST} if len(best) else {}

    columns = 2 if len(shown) == 4 else 3 if len(shown) <= 9 else 4
    figure, axes = panels(len(shown), columns, 2.6 if len(shown) <= 9 else 2.0)
    for place, (each, index) in enumerate(zip(axes, shown, strict=True)):
        variable = ranges[index]
        x = rows[:, 1 + index] + (rng.uniform(-0.25, 0.25, len(rows)) if variable.labels else 0)
        each.set_yscale("log" if log else "linear")
        for own, look in kinds.values():
            if own.any():
                each.plot(x[own], heights[own], **look)
        if len(best):
            each.plot(best[:, 1 + index], marked.clip(low, high), **looks[mark])
        _variable_axis(each, variable, variable.name in problem.layout.integers)
        if place % columns:
            each.tick_params(labelleft=False)
        else:
            each.set_ylabel(literal(name, 24))
    add_legend(figure, {label: look | {"alpha": 1} for label, look in looks.items()})

    evaluations = sum(run.evaluations for run in answer.runs)
    caption = f"{name} ({sense(sign)}) against each variable, at {len(rows):,} evaluations"
    caption += f" of {evaluations:,}, mostly early ones." if len(rows) < evaluations else "."
    caption += " A point counts in each run that has it." * (len(answer.runs) > 1)
    caption += " The other variables vary too."
    if not inside.all():
        caption += f" Drawn at the edge, as beyond the axis or not finite: {(~inside).sum():,}."
    if len(shown) < len(ranges):
        caption += f" These are {len(shown)} of {len(ranges):,} variables; export has them all."
    return Chart(f"{name} against variables", caption, figure)


def importance_bars(name: str, found: Importance) -> Chart:
    effects = found.effects[:_MOST_BARS]
    labels = [each.variable for each in effects]
    figure = Figure((0.75 * WIDTH, 0.7 + rows_height(labels)), layout="constrained")
    axes = figure.add_subplot()
    shares, low, high = np.array([each[1:] for each in effects]).T
    axes.barh(range(len(effects)), shares, 0.65, color=_BLUE, xerr=[shares - low, high - shares])
    for place, (share, end) in enumerate(zip(shares, high, strict=True)):
        axes.text(end + 0.012, place, f"{share:.0%}", va="center")
    axes.set_yticks(range(len(effects)), [literal(each, ROW_LABEL) for each in labels])
    what = f"the rank of {name}" if found.ranked else name
    axes.set(xlim=(0, 1.08), ylim=(len(effects) - 0.5, -0.5))
    axes.set_xlabel(literal(f"share of the variance of {what}", 70))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.yaxis.grid(False)
    return Chart(
        f"{name} importance",
        f"Which variables matter: each one's total effect on {what} over the whole box, "
        "constraints aside. An interaction counts for each of its variables, so the sum may pass "
        f"100%. It comes from a model of {found.points} well-separated points, which predicts "
        f"{found.fit:.0%} of the variance of points that it has not seen. Lines are 95% "
        "intervals. A variable with a small share may still matter "
        "close to the optimum, or to a constraint.",
        figure,
    )


def design_texts(layout: Layout, rows: Array, heading: str = "") -> list[str]:
    """What the page says of each of these numbered rows: its objectives, and then its variables."""
    columns = {name: column.tolist() for name, column in layout.decode(rows[:, 1:]).items()}

    def told(names: Sequence[str], row: int) -> str:
        values = ((name, columns[name][row]) for name in names[:_MOST_TOLD])
        words = [f"{n}={v:.6g}" if isinstance(v, float) else f"{n}={exact(v)}" for n, v in values]
        return ", ".join(words + ["…"] * (len(names) > _MOST_TOLD))

    objectives = layout.outputs[: len(layout.signs)]
    return [
        f"{heading}\n{told(objectives, row)}\n{told(layout.variables, row)}".strip()
        for row in range(len(rows))
    ]


def front_chart(answer: Answer) -> Chart:
    """The front, with a panel for each pair among the first four objectives."""
    problem = answer.problem
    rows = numbered(spread_over(answer.designs, _MOST_DOTS))
    values = points.values(problem, rows).clip(-_LARGEST, _LARGEST)
    labels = [
        literal(f"{name} ({sense(sign)})", 36)
        for name, sign in zip(problem.objectives, problem.layout.signs, strict=True)
    ]
    pairs = [(i, j) for j in range(min(len(labels), 4)) for i in range(j)]
    figure, axes = panels(len(pairs), 3, 3.8 if len(pairs) == 1 else 2.9)
    dots = Dots(design_texts(problem.layout, rows), [])
    for each, (i, j) in zip(axes, pairs, strict=True):
        each.plot(*values[:, [i, j]].T, **_FRONT)
        dots.places.append((each, values[:, [i, j]]))
        each.set(xlabel=labels[i], ylabel=labels[j])
    caption = "The non-dominated points of all runs together. Point at one for its design."
    return Chart("front", caption, figure, dots=[dots])
