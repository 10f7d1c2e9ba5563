"""A figure's curves as data for Plotly, which redraws them on the page.

They are read from the matplotlib figure, so that one piece of code decides what a figure shows, on
paper and on the screen.
"""

import html
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

_DASHES = {"-": "solid", "--": "dash", ":": "dot", "-.": "dashdot"}
_SYMBOLS = {
    "o": "circle", "s": "square", "^": "triangle-up", "D": "diamond", "v": "triangle-down",
    "<": "triangle-left", ">": "triangle-right", "P": "cross", "*": "star",
    "h": "hexagon", "p": "pentagon", "d": "diamond-tall", "x": "x-thin-open",
}  # fmt: skip
_MOST_MARKERS = 6


def _text(label: str) -> str:
    """Escape a label, since Plotly would read some HTML in it, and %{...} as a field."""
    escaped = html.escape(label.replace(r"\$", "$"), quote=False)
    return escaped.replace("%", "&#37;").replace("\n", "<br>")


def _numbers(values: Any, scale: str) -> list[float | None]:
    digits = 5 if scale == "log" else 9
    rounded = (
        float(f"{v:.{digits}g}") if np.isfinite(v) else None for v in np.asarray(values, float)
    )
    return [int(v) if v and v.is_integer() and abs(v) < 1e9 else v for v in rounded]


def _points(axes: Axes, xy: Any) -> dict[str, Any]:
    return {"x": _numbers(xy[:, 0], axes.get_xscale()), "y": _numbers(xy[:, 1], axes.get_yscale())}


def _line(axes: Axes, line: Line2D) -> dict[str, Any]:
    colour, symbol = to_hex(line.get_color()), _SYMBOLS.get(line.get_marker())
    modes = ["lines"] * (line.get_linestyle() in _DASHES) + ["markers"] * bool(symbol)
    return _points(axes, line.get_xydata()) | {
        "mode": "+".join(modes),
        "name": _text(line.get_gid()),
        "line": {
            "color": colour,
            "dash": _DASHES.get(line.get_linestyle()),
            "width": 1.2 * line.get_linewidth(),
        },
        "marker": {
            "color": colour,
            "symbol": symbol,
            "size": 1.4 * line.get_markersize(),
            "maxdisplayed": _MOST_MARKERS if line.get_markevery() else 0,
        },
    }


def _axis(axis: Any) -> dict[str, Any]:
    limits, log = np.array(axis.get_view_interval()), axis.get_scale() == "log"
    return {
        "type": "log" if log else "linear",
        "range": (np.log10(limits) if log else limits).tolist(),
        "title": {"text": _text(axis.get_label_text()), "standoff": 4},
    }


def _panel(axes: Axes, series: dict[str, int]) -> dict[str, Any]:
    traces, shapes = [], []
    for band in (each for each in axes.collections if each.get_gid()):
        colour = to_hex(band.get_facecolor()[0])
        look = {"fill": "toself", "mode": "none", "fillcolor": colour, "opacity": 0.15}
        for path in band.get_paths():
            index = series.setdefault(band.get_gid(), len(series))
            traces.append(
                _points(axes, path.vertices) | look | {"hoverinfo": "skip", "meta": index}
            )
    for line in axes.lines:
        if line.get_gid():
            index = series.setdefault(line.get_gid(), len(series))
            traces.append(_line(axes, line) | {"meta": index})
        else:  # a level across the panel
            level = float(line.get_ydata()[0])
            place = {"xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level}
            shapes.append(
                place | {"type": "line", "line": {"color": "#555", "dash": "dot", "width": 1}}
            )
    layout = {"xaxis": _axis(axes.xaxis), "yaxis": _axis(axes.yaxis), "shapes": shapes}
    title = axes.get_title().replace(r"\$", "$").replace("\n", " ")
    return {"title": title, "data": traces, "layout": layout}


def curves_of(figure: Figure) -> dict[str, Any]:
    """The figure's panels and legend. A line or a band belongs to the series its ``gid`` names."""
    looks: dict[str, Line2D] = {}
    for line in (line for axes in figure.axes for line in axes.lines if line.get_gid()):
        looks.setdefault(line.get_gid(), line)
    series = {name: index for index, name in enumerate(looks)}
    panels = [_panel(axes, series) for axes in figure.axes]
    legend = [
        {"name": name, "colour": to_hex(line.get_color()), "dashes": line.get_linestyle()}
        for name, line in looks.items()
    ]
    columns = figure.axes[0].get_gridspec().ncols
    return {"legend": legend, "panels": panels, "columns": columns}
