"""A study's course, and its winner against the defaults."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pipeline.analysis.performance.metrics import COUNTS
from pipeline.analysis.studies.account import Account, settings_text
from pipeline.analysis.studies.outcome import Triple
from pipeline.analysis.studies.sheets import (
    fresh_sheet,
    path_sheet,
)
from pipeline.report.render.style import (
    FAINT,
    ROW_LABEL,
    WIDTH,
    Chart,
    add_legend,
    colour_of,
    literal,
    rows_height,
)
from pipeline.store.runs.studies import COMPLETE, DROPPED

_MOST_ROWS = 60


def _rows(labels: list[str]) -> tuple[Figure, Axes]:
    figure = Figure((0.85 * WIDTH, 0.9 + rows_height(labels)), layout="constrained")
    axes = figure.add_subplot()
    axes.set_yticks(range(len(labels)), [literal(each, ROW_LABEL) for each in labels])
    axes.set_ylim(len(labels) - 0.5, -0.5)
    return figure, axes


def _point(axes: Axes, row: float, estimate: Triple, look: dict[str, Any], name: str) -> None:
    value, low, high = np.array(estimate, float)
    if np.isfinite(value):
        axes.plot([low, high if np.isfinite(high) else value], [row] * 2, color=look["color"])
        axes.plot(value, row, **look)
    else:
        place = {"ha": "right", "va": "center", "transform": axes.get_yaxis_transform()}
        axes.text(0.99, row, f"{name}never", fontsize="x-small", **place)


def _scale(axes: Axes, account: Account, values: list[float]) -> None:
    finite = np.array([each for each in values if np.isfinite(each)])
    wide = len(finite) and finite.min() > 0 and finite.max() > 100 * finite.min()
    if wide or (len(finite) and account.study.metric in COUNTS):
        axes.set_xscale("log")


def history(account: Account) -> Chart:
    study, trials, colour = account.study, account.trials, colour_of(account.study.algorithm)
    figure = Figure((0.85 * WIDTH, 3.2), layout="constrained")
    axes = figure.add_subplot()
    looks: dict[str, dict[str, Any]] = {
        COMPLETE: {
            "marker": "o",
            "color": colour,
            "alpha": 0.5,
            "markersize": 3.5,
            "linestyle": "",
        },
        DROPPED: {"marker": "o", "color": FAINT, "markersize": 3.5, "linestyle": ""},
    }
    points = {
        state: np.array([(t.number, t.value) for t in trials if t.state == state], float).reshape(
            -1, 2
        )
        for state in looks
    }
    for state, look in looks.items():
        axes.plot(*points[state].T, **look)
    numbers, values = points[COMPLETE].T
    record = study.sign * np.minimum.accumulate(study.sign * values)
    axes.step(numbers, record, where="post", color=colour)
    bad = [trial.number for trial in trials if trial.state not in looks]
    axes.plot(bad, [0.97] * len(bad), "kx", markersize=4, transform=axes.get_xaxis_transform())
    axes.set(xlabel="trial", ylabel=literal(account.value_title(account.problems), 36))
    axes.set_yscale("log" if study.metric in COUNTS and len(values) else "linear")
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    caption = "Each trial, and the best so far."
    caption += " A cross is a trial that never succeeds or is invalid." * bool(bad)
    caption += " Grey ones were dropped, and rest on fewer runs." * bool(len(points[DROPPED]))
    return Chart("study", caption, figure)


def on_fresh_seeds(account: Account) -> Chart:
    every, colour = account.outcome["problems"], colour_of(account.study.algorithm)
    problems = every[:_MOST_ROWS]
    figure, axes = _rows([each["label"] for each in problems])
    looks: dict[str, dict[str, Any]] = {
        "default": {"marker": "o", "color": "#777777", "markerfacecolor": "white", "linestyle": ""},
        "tuned": {"marker": "o", "color": colour, "linestyle": ""},
    }
    for row, each in enumerate(problems):
        _point(axes, row - 0.18, each["default"], looks["default"], "default: ")
        _point(axes, row + 0.18, each["tuned"], looks["tuned"], "tuned: ")
    _scale(axes, account, [e for each in problems for e in (each["default"][0], each["tuned"][0])])
    axes.set_xlabel(account.title)
    add_legend(figure, looks)
    caption = f"{fresh_sheet(account).caption} {account.verdict()}"
    if len(every) > len(problems):
        caption += f" These are {len(problems)} of {len(every):,} problems; the table has all."
    return Chart("fresh seeds", caption, figure)


def path(account: Account) -> Chart:
    sheet, steps = path_sheet(account), account.outcome["path"]
    assert sheet
    labels = ["the defaults", *(f"then {settings_text(step['changed'])}" for step in steps)]
    figure, axes = _rows(labels)
    colour, values = colour_of(account.study.algorithm), sheet.columns["value"]
    axes.plot([each.value for each in values], range(len(values)), color=FAINT, zorder=1)
    for row, (estimate, word) in enumerate(zip(values, sheet.columns["step"], strict=True)):
        face = colour if word in ("gain", "loss") else "white"
        _point(
            axes, row, [*estimate], {"marker": "o", "color": colour, "markerfacecolor": face}, ""
        )
        axes.text(1.01, row, word, va="center", transform=axes.get_yaxis_transform())
    _scale(axes, account, [each.value for each in values])
    axes.set_xlabel(account.value_title(len(account.outcome["problems"])))
    return Chart("path", sheet.caption, figure)
