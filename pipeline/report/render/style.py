"""How every figure looks."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import matplotlib
import seaborn
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullLocator

from pipeline.report.comparison.groups import ProblemRuns
from pipeline.report.comparison.style_file import Style
from pipeline.report.render.looks import Look, distinct_looks, usual_look
from rwbs_core.model.problem import Array
from rwbs_core.printing import printable

FAINT = "#C8C8C8"
WIDTH = 9.0  # inches
ROW_LABEL = 34  # characters in one line of a row's label

_FONT = 9.5  # points; the sizes in inches that figures ask for suit text of about this size
_LEAST_PANEL = 2.8  # inches across
_TEXTS = "axes.titlesize", "axes.labelsize", "xtick.labelsize", "ytick.labelsize", "legend.fontsize"


class _Theme(NamedTuple):
    width: float | None = None
    scale: float = 1.0  # of the text, and so of the room that it needs
    looks: Mapping[str, Look] = {}  # by label
    colours: Mapping[str, str] = {}  # the user's, by algorithm


_THEME: ContextVar[_Theme] = ContextVar("theme")


class Grid(NamedTuple):
    """Equal cells that fill a panel, each with a text that the page shows on hovering."""

    axes: Axes
    texts: list[list[str]]  # by column from the left, and then from the bottom


class Dots(NamedTuple):
    """Points, each with a text that the page shows on hovering."""

    texts: list[str]
    places: list[tuple[Axes, Array]]  # each panel that shows them, with a row (x, y) for each


class Chart(NamedTuple):
    name: str
    caption: str
    figure: Figure
    curves: bool = False  # the page redraws its lines, to be hovered over and zoomed
    grids: Sequence[Grid] = ()
    dots: Sequence[Dots] = ()


@contextmanager
def theme(style: Style | None = None, groups: Sequence[ProblemRuns] = ()) -> Iterator[None]:
    """Our settings of matplotlib, as a context, so that a notebook's own are left alone."""
    style = style or Style()
    own = {
        "pdf.fonttype": 42,
        "grid.color": "#E8E8E8",
        "axes.titlesize": 10,
        "lines.linewidth": 1.4,
    }
    usual = seaborn.axes_style("whitegrid") | seaborn.plotting_context("paper", font_scale=1.05)
    if style.font_size:
        own |= dict.fromkeys(["font.size", "figure.titlesize", *_TEXTS], style.font_size)
    colours = {name: each.colour for name, each in style.methods.items() if each.colour}
    looks = distinct_looks([entry for group in groups for entry in group.shown], colours)
    token = _THEME.set(_Theme(style.width, (style.font_size or _FONT) / _FONT, looks, colours))
    try:
        with matplotlib.rc_context({**usual, **own, "font.family": "DejaVu Sans"}):
            yield
    finally:
        _THEME.reset(token)


def _theme() -> _Theme:
    return _THEME.get(_Theme())


def _room(usual: float) -> float:
    """A figure's width, in the inches that go with the usual size of text."""
    width, scale = _theme()[:2]
    return width / scale if width else usual


def fit(figure: Figure) -> None:
    """Give a finished figure the style's width, and the height that the style's text needs."""
    width, height = figure.get_size_inches()
    figure.set_size_inches(_room(width) * _theme().scale, height * _theme().scale)
    if _room(width) < width:
        for text in (*figure.texts, *(axes.title for axes in figure.axes)):
            text.set_wrap(True)


def literal(text: str, width: int = 48) -> str:
    """Users' text as a label: wrapped, and never read as mathematics."""
    return textwrap.fill(printable(text), width, max_lines=4, placeholder="…").replace("$", r"\$")


def look_of(label: str, algorithm: str) -> Look:
    """How a method is drawn in every figure of this report."""
    return _theme().looks.get(label) or usual_look(algorithm)


def colour_of(algorithm: str) -> str:
    """The colour of an algorithm in a figure that shows no other."""
    return _theme().colours.get(algorithm) or usual_look(algorithm).color


def line_looks(groups: Sequence[ProblemRuns]) -> dict[str, dict[str, Any]]:
    """For each label in one figure, how its line is drawn."""
    entries = sorted((entry for group in groups for entry in group.shown), key=lambda e: e.place)
    algorithms = {entry.label: entry.algorithm for entry in entries}
    return {
        label: look_of(label, algorithm)._asdict()
        | {
            "gid": label,
            "markersize": 4.5,
            "markevery": (0.03 + 0.2 * order / len(algorithms), 0.22),
        }
        for order, (label, algorithm) in enumerate(algorithms.items())
    }


def panels(
    count: int, columns: int, height: float = 3.2, **options: Any
) -> tuple[Figure, list[Axes]]:
    columns = max(1, min(columns, count, int(_room(_LEAST_PANEL * count + 1) / _LEAST_PANEL)))
    rows = math.ceil(count / columns)
    figure = Figure((WIDTH if columns > 1 else 0.75 * WIDTH, height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, i + 1, **options) for i in range(count)]


def add_legend(figure: Figure, looks: dict[str, dict[str, Any]]) -> None:
    """Add a legend below the panels, where it hides nothing."""
    characters = int(12 * _room(figure.get_figwidth()))
    labels = [literal(label, min(60, characters - 9)) for label in looks]
    longest = max(len(line) for label in labels for line in label.split("\n"))
    columns = max(1, min(len(labels), characters // (longest + 9)))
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
