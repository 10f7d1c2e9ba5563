"""How much each of a method's parameters matters, and in which way."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from pipeline.analysis.grouping.labels import setting_text
from pipeline.analysis.performance.metrics import COUNTS
from pipeline.analysis.studies.account import Account, by_size
from pipeline.analysis.studies.outcome import Grid as ScoreGrid
from pipeline.report.render.style import (
    ROW_LABEL,
    WIDTH,
    Chart,
    Grid,
    add_legend,
    literal,
    panels,
    rows_height,
)
from rwbs_core.printing import printable

_MOST_CURVES, _MOST_ROWS, _MOST_TICKS = 16, 60, 12
_BLUE, _PALE, _GREEN, _GREY = "#0072B2", "#A6CEE3", "#009E73", "#666666"


def bars(account: Account) -> Chart:
    effects, names = account.overall["effects"], by_size(account.overall)
    figure = Figure((0.8 * WIDTH, 0.7 + rows_height(names)), layout="constrained")
    axes, rows = figure.add_subplot(), range(len(names))
    total, low, high = np.array([effects[name]["total"] for name in names]).T
    axes.barh(rows, total, 0.65, color=_PALE, xerr=[total - low, high - total])
    axes.barh(rows, [effects[name]["main"][0] for name in names], 0.65, color=_BLUE)
    for row, name in enumerate(names):
        text = f"{total[row]:.0%}" if effects[name]["clear"] else "not told from noise"
        axes.text(high[row] + 0.012, row, text, va="center")
    axes.set_yticks(rows, [literal(name, ROW_LABEL) for name in names])
    axes.set(xlim=(0, 1.08), ylim=(len(names) - 0.5, -0.5), xlabel="share of the scores' variance")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.yaxis.grid(False)
    looks = {"alone (main effect)": _BLUE, "with its interactions (total effect)": _PALE}
    add_legend(figure, {label: {"color": each, "linewidth": 7} for label, each in looks.items()})
    caption = (
        "How much each parameter matters, with 95% intervals of the total effects. An interaction "
        "counts for each of its parameters, so the sum may pass 100%."
    )
    return Chart("effects", caption, figure)


def by_problem(account: Account) -> Chart:
    every = account.outcome["scopes"]
    scopes, names = every[:_MOST_ROWS], by_size(account.overall) or list(account.parameters)
    labels = [scope["name"] for scope in scopes]
    figure = Figure(
        (min(4 + 0.8 * len(names), WIDTH + 1), 1.5 + rows_height(labels)), layout="constrained"
    )
    axes = figure.add_subplot()
    shares, texts = np.full((len(names), len(scopes)), np.nan), [[""] * len(scopes) for _ in names]
    for row, scope in enumerate(scopes):
        for column, name in enumerate(names):
            shown, hover = "?", scope["reason"]
            if effect := scope["effects"].get(name):
                total, low, high = effect["total"]
                shares[column, row] = total * effect["clear"]
                shown = f"{100 * total:.0f}" if effect["clear"] else "·"
                hover = f"total {total:.0%} [{low:.0%}, {high:.0%}], main {effect['main'][0]:.0%}"
            ink = "white" if shares[column, row] > 0.55 else "black"
            axes.text(column, row, shown, ha="center", va="center", color=ink)
            texts[column][-1 - row] = "\n".join(map(printable, (scope["name"], name, hover)))
    edges = [np.arange(count + 1) - 0.5 for count in shares.shape]
    axes.pcolormesh(*edges, shares.T, vmin=0, vmax=1, cmap="Blues")
    axes.axhline(len(every) - account.problems - 0.5, color="black", linewidth=0.8)
    axes.set_xticks(range(len(names)), [literal(n, 24) for n in names], rotation=35, ha="left")
    axes.set_yticks(range(len(scopes)), [literal(each, ROW_LABEL) for each in labels])
    axes.xaxis.tick_top()
    axes.set_ylim(len(scopes) - 0.5, -0.5)
    axes.grid(False)
    caption = (
        "Total effects in percent: above the line on the mean of several problems, and below it on "
        "each. A dot cannot be told from noise, and ? has too poor a model. Point at a cell for "
        "more."
    )
    if len(every) > len(scopes):
        caption += f" These are {len(scopes)} of {len(every):,} rows; the table has all."
    return Chart("effects by problem", caption, figure, grids=[Grid(axes, texts)])


def _score(account: Account) -> tuple[str, bool]:
    """What curves and grids show, and whether higher is better."""
    if account.problems == 1 and not account.overall["ranked"]:
        return account.title, account.study.sign < 0
    return "standardised score", False


def _places(axis: Any, account: Account, name: str, values: Sequence[Any]) -> Sequence[float]:
    """Set up an axis for a parameter, and return where its values lie."""
    parameter = account.parameters[name]
    axis.set_label_text(literal(name, 30))
    if parameter.variable.options:
        ticks = range(0, len(values), (len(values) - 1) // _MOST_TICKS + 1)
        labels = [literal(setting_text(values[tick]), 14) for tick in ticks]
        crowded = axis.axis_name == "x" and len(labels) * max(map(len, labels)) > 28
        axis.set_ticks(ticks, labels, **({"rotation": 45, "ha": "right"} if crowded else {}))
        return range(len(values))
    if parameter.is_logarithmic:
        axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    else:
        axis.set_major_locator(MaxNLocator(5, integer=parameter.variable.integer))
    return values


def _mark_settings(axes: Axes, account: Account, name: str) -> None:
    parameter, drawn = account.parameters[name], account.overall["curves"][name]["values"]

    def place(value: Any) -> Any:
        return drawn.index(value) if parameter.variable.options else value

    for default in account.outcome["defaults"][name]:
        if (
            default in drawn
            if parameter.variable.options
            else parameter.level_of(default) is not None
        ):
            axes.axvline(place(default), color=_GREY, linestyle="--", linewidth=1)
    for found in (each for each in account.confirmed_ranges if each["parameter"] == name):
        ends = [
            place(e) for e in found["values"] if e in drawn or not parameter.variable.options
        ] or [0]
        margin = 0.4 if parameter.variable.options or parameter.variable.integer else 0
        for low, high in (
            zip(ends, ends, strict=True) if parameter.is_choice else [(ends[0], ends[-1])]
        ):
            axes.axvspan(low - margin, high + margin, color=_GREEN, alpha=0.15, linewidth=0)


def curves(account: Account) -> Chart:
    names, (title, higher) = by_size(account.overall)[:_MOST_CURVES], _score(account)
    columns = 2 if len(names) == 4 else 3 if len(names) <= 9 else 4
    figure, axes = panels(len(names), columns, 2.4)
    for place, (each, name) in enumerate(zip(axes, names, strict=True)):
        curve = account.overall["curves"][name]
        x = _places(each.xaxis, account, name, curve["values"])
        if account.parameters[name].is_choice:
            each.vlines(x, curve["low"], curve["high"], color=_PALE, linewidth=6)
            each.plot(x, curve["scores"], "o", color=_BLUE)
            each.set_xlim(-0.5, len(x) - 0.5)
        else:
            each.fill_between(x, curve["low"], curve["high"], color=_PALE, linewidth=0)
            each.plot(x, curve["scores"], color=_BLUE, marker="." if len(x) < 20 else "")
        _mark_settings(each, account, name)
        if title == account.title and account.study.metric in COUNTS:
            each.set_yscale("log")
        if place:
            each.sharey(axes[0])
        if place % columns:
            each.tick_params(labelleft=False)
        else:
            each.set_ylabel(literal(title, 24))
    axes[0].autoscale(axis="y")
    looks: dict[str, dict[str, Any]] = {
        "95% band": {"color": _PALE, "linewidth": 7},
        "default": {"color": _GREY, "linestyle": "--", "linewidth": 1},
    }
    if account.confirmed_ranges:
        looks["good range, confirmed by runs"] = {"color": _GREEN, "alpha": 0.25, "linewidth": 7}
    add_legend(figure, looks)
    caption = (
        f"Main effects: the average {title} at each value, with the other parameters anywhere in "
        f"their ranges. {'Higher' if higher else 'Lower'} is better."
    )
    if account.confirmed_ranges:
        caption += " A good range has the others in their own, so it may lie off the curve's best."
    return Chart("main effects", caption, figure)


def pair_surface(account: Account, grid: ScoreGrid) -> Chart:
    names, (title, higher) = grid["parameters"], _score(account)
    figure = Figure((0.75 * WIDTH, 4.3), layout="constrained")
    axes, scores = figure.add_subplot(), np.array(grid["scores"])
    for axis, name, values in zip((axes.xaxis, axes.yaxis), names, grid["values"], strict=True):
        most = _MOST_TICKS if account.parameters[name].is_choice else 7
        ticks = range(0, len(values), (len(values) - 1) // most + 1)
        texts = [
            f"{v:.3g}" if isinstance(v := values[i], float) else setting_text(v) for i in ticks
        ]
        axis.set_ticks(ticks, [literal(text, 14) for text in texts])
        axis.set_label_text(literal(name))
    edges = [np.arange(count + 1) - 0.5 for count in scores.shape]
    mesh = axes.pcolormesh(
        *edges, scores.T, cmap="viridis_r" if higher else "viridis", rasterized=True
    )
    if min(scores.shape) > 2 and not any(account.parameters[name].is_choice for name in names):
        axes.contour(
            *np.indices(scores.shape), scores, 6, colors="white", linewidths=0.4, linestyles="solid"
        )
    figure.colorbar(mesh, ax=axes, label=title)
    axes.grid(False)
    lines = [
        [printable(f"{name}={setting_text(value)}") for value in values]
        for name, values in zip(names, grid["values"], strict=True)
    ]
    hover = [
        [
            f"{first}\n{second}\n{title} {score:.4g}"
            for second, score in zip(lines[1], own, strict=True)
        ]
        for first, own in zip(lines[0], grid["scores"], strict=True)
    ]
    which = "strongest interaction" if account.overall["interactions"] else "two largest effects"
    caption = (
        f"The model's average {title} over the {which}, with any other parameters anywhere in "
        "their ranges. Darker is better."
    )
    return Chart("strongest pair", caption, figure, grids=[Grid(axes, hover)])
