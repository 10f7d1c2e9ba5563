"""How every figure looks."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib
import seaborn
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullLocator

from pipeline.report.comparison.groups import ProblemRuns
from rwbs_core.printing import printable
from rwbs_core.source import digest

# Okabe and Ito's colours, then Paul Tol's. Past a dozen no palette is safe for every eye, so each
# algorithm also has its own marker. Pareto methods never share a panel with the others.
_COLOURS = {
    "rwbs": "#0072B2", "ga": "#D55E00", "pso": "#009E73", "msgs": "#CC79A7", "asa": "#E69F00",
    "de": "#56B4E9", "random": "#000000", "cmaes": "#882255", "udeas": "#999933",
    "sa": "#332288", "bbpso": "#44AA99", "nelder_mead": "#AA4499", "memetic": "#117733",
    "binary_ga": "#CC6677", "best_sample": "#777777", "dual_annealing": "#663333",
    "edeas": "#666633", "gss": "#225555", "mads": "#EE8866", "ehrwbs": "#77AADD",
    "nnrwbs": "#222255", "quantum_annealing": "#AAAA00",
    "nsga2": "#D55E00", "pareto_rwbs": "#0072B2", "selective_rwbs": "#009E73",
}  # fmt: skip
_MARKERS = "os^Dv<>P*hpd"
_DASHES = ["-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3))]

FAINT = "#C8C8C8"
WIDTH = 9.0  # inches
ROW_LABEL = 34  # characters in one line of a row's label


class Grid(NamedTuple):
    """Equal cells that fill a panel, each with a text that the page shows on hovering."""

    axes: Axes
    texts: list[list[str]]  # by column from the left, and then from the bottom


class Chart(NamedTuple):
    name: str
    caption: str
    figure: Figure
    curves: bool = False  # the page redraws its lines, to be hovered over and zoomed
    grids: Sequence[Grid] = ()


def theme() -> Any:
    """Our settings of matplotlib, as a context, so that a notebook's own are left alone."""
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
    return textwrap.fill(printable(text), width, max_lines=4, placeholder="…").replace("$", r"\$")


def _number(algorithm: str) -> int:
    """A number that picks a colour and a marker. It depends on the name alone, in any report."""
    known = list(_COLOURS)
    return known.index(algorithm) if algorithm in known else int(digest([algorithm])[:12], 16)


def colour_of(algorithm: str) -> str:
    if algorithm in _COLOURS:
        return _COLOURS[algorithm]
    shade, hue = divmod(_number(algorithm) % 1080, 360)
    return str(to_hex(seaborn.husl_palette(1, hue / 360, 0.95, 0.4 + 0.12 * shade)[0]))


def marker_of(algorithm: str, variant: int = 0) -> str:
    return _MARKERS[(_number(algorithm) + variant) % len(_MARKERS)]


def line_looks(groups: Sequence[ProblemRuns]) -> dict[str, dict[str, Any]]:
    """For each label in one figure, how its line is drawn. Variants differ in their dashes."""
    algorithms = {entry.label: entry.algorithm for group in groups for entry in group.shown}
    seen: dict[str, int] = {}
    looks = {}
    for order, (label, algorithm) in enumerate(algorithms.items()):
        variant = seen[algorithm] = seen.get(algorithm, -1) + 1
        looks[label] = {
            "gid": label,
            "color": colour_of(algorithm),
            "linestyle": _DASHES[variant % len(_DASHES)],
            "marker": marker_of(algorithm, variant),
            "markersize": 4.5,
            "markevery": (0.03 + 0.2 * order / len(algorithms), 0.22),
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
    """Add a legend below the panels, where it hides nothing."""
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
    """Thin the ticks of logarithmic axes, whose labels run into each other over a short range."""
    for axis in (each for axes in figure.axes for each in (axes.xaxis, axes.yaxis)):
        low, high = sorted(axis.get_view_interval())
        if axis.get_scale() != "log" or isinstance(axis.get_major_locator(), FixedLocator):
            continue
        axis.set_minor_locator(NullLocator())  # they are not shown, and take most of the time
        if 0 < high < 300 * low:
            steps = (1, 3) if high > 20 * low else (1, 2, 5)
            axis.set_major_locator(LogLocator(subs=steps) if high > 5 * low else MaxNLocator(4))
            axis.set_major_formatter("{x:g}")


def rows_height(labels: Sequence[str]) -> float:
    """The height in inches of a panel that has a row for each label, however the labels wrap."""
    lines = max(literal(label, ROW_LABEL).count("\n") + 1 for label in labels)
    return len(labels) * (0.12 + 0.16 * lines)
