"""How every figure looks."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import matplotlib
import seaborn
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from pipeline.report.groups import MethodRuns, ProblemRuns

# Okabe and Ito's colours, then Paul Tol's. Past a dozen no palette is safe for every eye, so each
# algorithm also has its own marker.
_COLOURS = [
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#882255",
    "#332288", "#999933", "#44AA99", "#AA4499", "#117733", "#CC6677", "#777777", "#663333",
    "#DDCC77", "#225555", "#EE3377", "#77AADD", "#666633", "#EE8866", "#222255", "#99DDFF",
    "#AAAA00",
]  # fmt: skip
_MARKERS = "os^Dv<>PX*hpd"
_DASHES = ["-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3))]
_FIRST = ["rwbs", "ga", "pso", "msgs", "asa", "nsga2", "random", "pareto_rwbs", "selective_rwbs"]

FAINT = "#C8C8C8"
WIDTH = 9.0  # inches
ROW_LABEL = 34  # characters in one line of a row's label


class Chart(NamedTuple):
    name: str
    caption: str
    figure: Figure


def theme() -> Any:
    """A context, so that a notebook's own settings are left alone."""
    own = {
        "pdf.fonttype": 42,
        "grid.color": "#E8E8E8",
        "axes.titlesize": 10,
        "lines.linewidth": 1.4,
    }
    usual = seaborn.axes_style("whitegrid") | seaborn.plotting_context("paper", font_scale=1.05)
    return matplotlib.rc_context({**usual, **own, "font.family": "DejaVu Sans"})


def literal(text: str, width: int = 48) -> str:
    """Users' text as a label: wrapped, and never read as mathematics."""
    shown = "".join(char if char.isprintable() else " " for char in text)
    return textwrap.fill(shown, width, max_lines=4, placeholder="…").replace("$", r"\$")


class Style:
    """An algorithm has one colour and one marker in the whole report; variants differ in dashes."""

    def __init__(self, algorithms: Iterable[str]) -> None:
        names = set(algorithms)
        free = (i for i in range(10**6) if i >= len(_FIRST) or _FIRST[i] not in names)
        self._index = {n: _FIRST.index(n) if n in _FIRST else next(free) for n in sorted(names)}

    def colour(self, algorithm: str) -> str:
        return _COLOURS[self._index[algorithm] % len(_COLOURS)]

    def marker(self, algorithm: str, variant: int = 0) -> str:
        return _MARKERS[(self._index[algorithm] + variant) % len(_MARKERS)]

    def lines(self, groups: Sequence[ProblemRuns]) -> dict[str, dict[str, Any]]:
        """For each label in one figure, how its line is drawn."""
        entries: dict[str, MethodRuns] = {e.label: e for group in groups for e in group.shown}
        seen: dict[str, int] = {}
        looks = {}
        for order, (label, entry) in enumerate(entries.items()):
            variant = seen[entry.algorithm] = seen.get(entry.algorithm, -1) + 1
            looks[label] = {
                "color": self.colour(entry.algorithm),
                "linestyle": _DASHES[variant % len(_DASHES)],
                "marker": self.marker(entry.algorithm, variant),
                "markersize": 4.5,
                "markevery": (0.03 + 0.2 * order / len(entries), 0.22),
            }
        return looks


def panels(
    count: int, columns: int, height: float = 3.2, **options: Any
) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure((WIDTH if columns > 1 else 0.75 * WIDTH, height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, i + 1, **options) for i in range(count)]


def add_legend(figure: Figure, looks: dict[str, dict[str, Any]]) -> None:
    """Below the panels, where it hides nothing."""
    labels = [literal(label, 60) for label in looks]
    longest = max(len(line) for label in labels for line in label.split("\n"))
    columns = max(1, min(len(labels), int(figure.get_figwidth() * 12 // (longest + 9))))
    handles = [Line2D([], [], **look | {"markevery": None}) for look in looks.values()]
    lines = math.ceil(len(labels) / columns) * max(label.count("\n") + 1 for label in labels)
    figure.set_figheight(figure.get_figheight() + 0.2 * lines + 0.1)
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)


def tilt(axes: Any, elevation: float, azimuth: float) -> None:
    """Sets the view of three-dimensional axes, and leaves room for their names."""
    axes.view_init(elevation, azimuth)
    axes.set_box_aspect(None, zoom=0.82)
    axes.locator_params(nbins=4)
    axes.figure.get_layout_engine().set(w_pad=0.2)


def tidy_ticks(figure: Figure) -> None:
    """Over a short range, matplotlib's labels on a logarithmic axis run into each other."""
    for axis in (each for axes in figure.axes for each in (axes.xaxis, axes.yaxis)):
        low, high = sorted(axis.get_view_interval())
        if axis.get_scale() == "log" and 0 < high < 300 * low:
            steps = (1, 3) if high > 20 * low else (1, 2, 5)
            axis.set_major_locator(LogLocator(subs=steps) if high > 5 * low else MaxNLocator(4))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_locator(NullLocator())


def rows_height(labels: Sequence[str]) -> float:
    """Inches for a row of a panel for each label, however it wraps."""
    lines = max(literal(label, ROW_LABEL).count("\n") + 1 for label in labels)
    return len(labels) * (0.12 + 0.16 * lines)
