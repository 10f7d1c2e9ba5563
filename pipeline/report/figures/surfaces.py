"""Surfaces, as in Page et al., Figs. 7 to 9."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from pipeline.analysis.grouping.labels import setting_text
from pipeline.analysis.performance.metrics import COUNTS
from pipeline.analysis.sensitivity.surface_findings import AS_GOOD, BEST, Findings
from pipeline.report.render.style import WIDTH, Chart, Grid, add_legend, literal, panels, tilt
from pipeline.store.runs.studies import INVALID, NEVER
from rwbs_core.printing import printable

MOST_PANELS = 24
_MOST_CHOICES = 24  # that an axis names

_MARKS: dict[str, dict[str, Any]] = {
    BEST: {"marker": "*", "color": "white", "markeredgecolor": "black", "markersize": 12},
    AS_GOOD: {
        "marker": "o",
        "color": "white",
        "markeredgecolor": "#333333",
        "markeredgewidth": 0.3,
        "markersize": 2.8,
    },
    "never succeeds": {"marker": "x", "color": "#D55E00", "markersize": 4, "markeredgewidth": 1},
    "invalid": {"marker": "+", "color": "black", "markersize": 4, "markeredgewidth": 1},
}


def _name_levels(axes: Any, found: Findings, most: int, named: bool = True) -> None:
    """Label the axes with the parameters' levels, which are evenly spaced whatever their values."""
    surface = found.surface
    for axis, name, levels, choices in zip(
        (axes.xaxis, axes.yaxis), surface.names, surface.levels, surface.choices, strict=True
    ):
        # A choice cannot be read off between its neighbours, so each has its name.
        ticks = range(0, len(levels), (len(levels) - 1) // (_MOST_CHOICES if choices else most) + 1)
        texts = [
            f"{v:.3g}" if isinstance(v := levels[i], float) else setting_text(v) for i in ticks
        ]
        axis.set_ticks(ticks, [literal(text, 18) for text in texts])
        axis.set_label_text(literal(name) if named else "")
        if choices and axis is axes.xaxis and len(texts) * max(map(len, texts)) > 5 * most:
            axis.set_tick_params(labelrotation=90)


def _logarithmic(found: Findings) -> bool:
    values = np.ma.masked_invalid(found.surface.values)
    return bool(
        values.count() > 0
        and values.min() > 0
        and (found.study.metric in COUNTS or values.max() > 100 * values.min())
    )


def _cell_text(found: Findings, place: tuple[int, ...], standing: str) -> str:
    value = found.surface.values[place]
    metric = f"{found.metric} {found.value_text(value)}" if np.isfinite(value) else ""
    state = {NEVER: "never succeeds", INVALID: "invalid"}.get(found.surface.states[place], "")
    return "\n".join(
        map(printable, filter(None, [found.setting_text(place), metric, state, standing]))
    )


def _map(axes: Axes, found: Findings, size: float = 1) -> tuple[QuadMesh, Grid, dict[str, Any]]:
    """Draw the cells and their marks. Return the mesh, the cells' texts and the marks' looks."""
    surface = found.surface
    values = np.ma.masked_invalid(surface.values)
    norm = (LogNorm if _logarithmic(found) else Normalize)(
        *((values.min(), values.max()) if values.count() else (0, 1))
    )
    edges = [np.arange(count + 1) - 0.5 for count in values.shape]
    colours = "viridis" if found.study.sign > 0 else "viridis_r"
    mesh = axes.pcolormesh(*edges, values.T, norm=norm, cmap=colours, rasterized=True)
    for rule, own, choices in zip(
        (axes.axvline, axes.axhline), edges, surface.choices, strict=True
    ):
        for edge in own[1:-1] if choices else ():
            rule(edge, color="white", linewidth=2 * size)
    standings = found.standings
    masks = (
        standings == BEST,
        (standings == AS_GOOD) & (surface.states != NEVER),
        surface.states == NEVER,
        surface.states == INVALID,
    )
    looks = {}
    for (label, look), mask in zip(_MARKS.items(), masks, strict=True):
        if mask.any():
            looks[label] = {**look, "linestyle": ""}
            # On a fine grid, marks of full size would hide the colours.
            scale = size if label == BEST else size * min(1, 24 / max(values.shape))
            axes.plot(
                *np.nonzero(mask), **looks[label] | {"markersize": scale * look["markersize"]}
            )
    axes.set(xlim=edges[0][[0, -1]], ylim=edges[1][[0, -1]])
    axes.grid(False)
    texts = [
        [_cell_text(found, (row, column), each) for column, each in enumerate(own)]
        for row, own in enumerate(standings.tolist())
    ]
    return mesh, Grid(axes, texts), looks


def surface_chart(found: Findings) -> Chart:
    surface, logarithmic = found.surface, _logarithmic(found)
    values = np.ma.masked_invalid(surface.values)
    heights = np.ma.log10(values) if logarithmic else values
    # Nothing lies between two choices, so neither a relief nor a contour may join them.
    relief = not any(surface.choices) and values.count() > 0 and min(values.shape) > 1
    figure = Figure((WIDTH + 1 if relief else 0.75 * WIDTH, 4.3), layout="constrained")
    flat = figure.add_subplot(1, 1 + relief, 1 + relief)
    mesh, grid, looks = _map(flat, found)
    _name_levels(flat, found, 8)
    if values.count():
        figure.colorbar(mesh, ax=flat, label=found.metric)
    if relief:
        places = np.indices(values.shape)
        solid: Any = figure.add_subplot(1, 2, 1, projection="3d")
        solid.plot_surface(
            *places, heights.filled(np.nan), cmap=mesh.cmap, linewidth=0, rstride=1, cstride=1
        )
        solid.set_zlabel(f"log10 of {found.metric}" if logarithmic else found.metric)
        tilt(solid, 28, 130)
        _name_levels(solid, found, 4)
        if min(values.shape) > 2 and values.count() > 8 and heights.max() > heights.min():
            flat.contour(
                *places, heights, 6, colors="black", linewidths=0.4, alpha=0.6, linestyles="solid"
            )
    figure.suptitle(literal(found.name.title, 80 if relief else 64))
    if looks:
        add_legend(figure, looks)
    caption = f"The {found.metric} of {found.runs} in each cell. Point at a cell for its numbers."
    return Chart("surface", caption, figure, grids=[grid])


def overview_chart(alike: Sequence[Findings], labels: Sequence[str], title: str) -> Chart:
    """A small map of each surface. They have the same two parameters."""
    figure, axes = panels(len(alike), 4, 2.0)
    figure.set_figheight(figure.get_figheight() + 0.6)
    grids = []
    looks: dict[str, Any] = {}
    for each, found, label in zip(axes, alike, labels, strict=True):
        _, grid, own = _map(each, found, 0.8 if max(found.surface.values.shape) < 16 else 0.6)
        _name_levels(each, found, 4, named=False)
        each.set_title(literal(label, 24), fontsize="small")
        grids.append(grid)
        looks |= own
    across, up = alike[0].surface.names
    figure.suptitle(f"{literal(title, 90)}\n{literal(f'{across} across, {up} upwards', 90)}")
    if looks:
        add_legend(figure, {label: looks[label] for label in _MARKS if label in looks})
    caption = (
        f"The {alike[0].metric} in each cell. Darker is better, and each map has its own scale. "
        "Point at a cell for its numbers."
    )
    return Chart("overview", caption, figure, grids=grids)
