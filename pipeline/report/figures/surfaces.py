"""Surfaces, as in Page et al., Figs. 7 to 9."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from pipeline.analysis.performance.metrics import COUNTS, TITLES
from pipeline.analysis.sensitivity.surfaces import Surface
from pipeline.report.render.style import WIDTH, Chart, add_legend, literal, tilt
from pipeline.store.runs.studies import INVALID, NEVER, Study, Trial

_MARKS: dict[str, dict[str, Any]] = {
    "best cell": {"marker": "*", "color": "white", "markeredgecolor": "black", "markersize": 12},
    "as good as the best": {
        "marker": "o",
        "color": "white",
        "markeredgecolor": "#333333",
        "markeredgewidth": 0.3,
        "markersize": 2.8,
    },
    "never succeeds": {"marker": "x", "color": "#D55E00", "markersize": 4, "markeredgewidth": 1},
    "invalid": {"marker": "+", "color": "black", "markersize": 4, "markeredgewidth": 1},
}


def _name_levels(axis: Any, name: str, levels: Sequence[Any], most: int) -> None:
    """Label an axis with a parameter's levels, which are evenly spaced whatever their values."""
    ticks = range(0, len(levels), (len(levels) - 1) // most + 1)
    texts = [f"{levels[i]:.3g}" if isinstance(levels[i], float) else str(levels[i]) for i in ticks]
    axis.set_ticks(ticks, [literal(text, 12) for text in texts])
    axis.set_label_text(literal(name))


def surfaces(study: Study, trials: Sequence[Trial]) -> Iterator[Chart]:
    surface, title = Surface.of(study, trials), TITLES[study.metric]
    values = np.ma.masked_invalid(surface.values)
    logarithmic = (
        values.count() > 0
        and values.min() > 0
        and (study.metric in COUNTS or values.max() > 100 * values.min())
    )
    norm = (LogNorm if logarithmic else Normalize)(
        *((values.min(), values.max()) if values.count() else (0, 1))
    )
    colours = "viridis" if study.sign > 0 else "viridis_r"
    rows, columns = np.meshgrid(*map(range, values.shape), indexing="ij")
    figure = Figure((WIDTH + 1, 4.3), layout="constrained")
    solid: Any = figure.add_subplot(1, 2, 1, projection="3d")
    flat = figure.add_subplot(1, 2, 2)

    heights = np.ma.log10(values) if logarithmic else values
    if values.count() and min(values.shape) > 1:
        solid.plot_surface(
            rows, columns, heights.filled(np.nan), cmap=colours, linewidth=0, rstride=1, cstride=1
        )
    solid.set_zlabel(f"log10 of {title}" if logarithmic else title)
    tilt(solid, 28, 130)
    mesh = flat.pcolormesh(rows, columns, values, norm=norm, cmap=colours, rasterized=True)
    if min(values.shape) > 2 and values.count() and heights.max() > heights.min():
        flat.contour(
            rows, columns, heights, 6, colors="black", linewidths=0.4, alpha=0.6, linestyles="solid"
        )
    figure.colorbar(mesh, ax=flat, label=title)
    best = np.zeros(values.shape, dtype=bool)
    if surface.best:
        best[surface.best] = True
    masks = (
        best,
        surface.as_good_as_best & ~best,
        surface.states == NEVER,
        surface.states == INVALID,
    )
    looks = {}
    for (label, look), mask in zip(_MARKS.items(), masks, strict=True):
        if mask.any():
            looks[label] = {**look, "linestyle": ""}
            flat.plot(rows[mask], columns[mask], **looks[label])
    for axes, most in ((solid, 4), (flat, 8)):
        for axis, name, levels in zip(
            (axes.xaxis, axes.yaxis), surface.names, surface.levels, strict=True
        ):
            _name_levels(axis, name, levels, most)
    flat.grid(False)
    figure.suptitle(literal(f"{study.algorithm} on {study.settings['problems'][0]}", 80))
    add_legend(figure, looks)
    first, second, rest = surface.shares
    yield Chart(
        "surface",
        f"The {title} of {study.seeds} runs in each cell. Shares of the variance: "
        f"{surface.names[0]} {first:.2f}, {surface.names[1]} {second:.2f}, "
        f"interaction and noise {rest:.2f}.",
        figure,
    )
