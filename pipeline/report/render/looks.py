"""Gives each method a colour, a marker and dashes that no other in the report has."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import seaborn
from matplotlib.colors import to_hex, to_rgb

from pipeline.report.comparison.groups import MethodRuns
from rwbs_core.model.problem import Array
from rwbs_core.source import digest

# Okabe and Ito's colours, then Paul Tol's. Past a dozen no palette is safe for every eye, so each
# algorithm also has its own marker.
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
_SRGB_TO_XYZ = np.array(
    [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
)
_APART = 45.0  # colours that are closer than this in ``_place`` are taken for each other


class Look(NamedTuple):
    color: str
    marker: str
    linestyle: Any = "-"


def _number(algorithm: str) -> int:
    """A number that picks a colour and a marker. It depends on the name alone, in any report."""
    known = list(_COLOURS)
    return known.index(algorithm) if algorithm in known else int(digest([algorithm])[:12], 16)


def usual_look(algorithm: str) -> Look:
    number = _number(algorithm)
    shade, hue = divmod(number % 1080, 360)
    colour = _COLOURS.get(algorithm) or to_hex(
        seaborn.husl_palette(1, hue / 360, 0.95, 0.4 + 0.12 * shade)[0]
    )
    return Look(colour, _MARKERS[number % len(_MARKERS)])


@cache
def _place(colour: str) -> Array:
    """The colour in CIELAB, with its lightness halved, since thin lines are told apart by hue."""
    linear = np.array(to_rgb(colour)) ** 2.2
    x, y, z = np.cbrt(_SRGB_TO_XYZ @ linear / _SRGB_TO_XYZ.sum(axis=1))
    return np.array([58 * y, 500 * (x - y), 200 * (y - z)])


def _free_colour(usual: str, taken: Counter[str]) -> str:
    """The first colour that is far from all taken ones, or else the farthest of the least used."""
    if not taken:
        return usual
    others = np.array([_place(colour) for colour in taken])

    def merit(colour: str) -> tuple[int, float]:
        gap = float(np.linalg.norm(others - _place(colour), axis=1).min())
        return -taken[colour.lower()], min(gap, _APART)

    return max([usual, *_COLOURS.values()], key=merit)


def distinct_looks(entries: Sequence[MethodRuns], given: dict[str, str]) -> dict[str, Look]:
    """A look for each label. A method keeps its usual one, unless an earlier one resembles it.

    ``given`` has the user's colours by algorithm, each for the first of its variants.
    """
    methods = sorted(
        {entry.label: entry for entry in entries}.values(),
        key=lambda entry: (bool(entry.variant), _number(entry.algorithm)),
    )
    fixed = {entry.label: entry.given_colour for entry in methods if entry.given_colour}
    for algorithm, colour in given.items():
        own = [e.label for e in methods if e.algorithm == algorithm and e.label not in fixed]
        if own and colour not in fixed.values():
            fixed[own[0]] = colour
    colours, markers, variants = Counter(fixed.values()), Counter[str](), Counter[str]()
    looks = {}
    for entry in methods:
        usual = usual_look(entry.algorithm)
        if not (colour := fixed.get(entry.label, "")):
            colour = _free_colour(usual.color, colours)
            colours[colour.lower()] += 1
        marker = min(usual.marker + _MARKERS, key=markers.__getitem__)
        # Once the markers run out, the dashes tell two with the same marker apart.
        dashes = _DASHES[(markers[marker] or variants[entry.algorithm]) % len(_DASHES)]
        looks[entry.label] = Look(colour, marker, dashes)
        markers[marker] += 1
        variants[entry.algorithm] += 1
    return looks
