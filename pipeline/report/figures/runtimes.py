"""Which targets are reached when, and how that grows with the dimension."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pipeline.analysis.performance import best_2009, runtimes
from pipeline.analysis.performance.function_groups import function_groups
from pipeline.analysis.performance.samples import COCO_PRECISIONS
from pipeline.report.comparison.groups import MethodRuns, ProblemRuns, runs_in
from pipeline.report.comparison.ranks import Block
from pipeline.report.render.style import Chart, add_legend, line_looks, literal, panels
from pipeline.report.sections.summaries import BEST_2009, PRECISIONS, early_stops
from pipeline.store.schema.statements import batches
from rwbs_core.model.problem import Array

_BEYOND = 100  # restarts are simulated up to this many budgets
_MOST_FUNCTIONS = 48
_REFERENCE = {"color": "#BBBBBB", "linewidth": 3, "zorder": 1.8, "gid": BEST_2009}


@lru_cache(maxsize=600)  # a figure draws each entry in two panels
def _restarted(entry: MethodRuns) -> Array:
    times = runtimes.with_restarts(entry.sample.hitting_times(), entry.sample.evaluations)
    return np.sort(times, axis=None)


def _share(times: Array, evaluations: Array) -> Array:
    return np.asarray(np.searchsorted(times, evaluations, side="right") / len(times))


def _about_reference(groups: Sequence[ProblemRuns], drawn: bool) -> str:
    if drawn:
        return (
            " The thick grey line takes, for each target, the best ERT of COCO's entries of 2009."
        )
    if any(group.bbob_function for group in groups) and not best_2009.is_installed():
        return ' For the line of COCO\'s best entries of 2009, run: pip install ".[coco]".'
    return ""


def _draw_ecdfs(axes: Axes, groups: Sequence[ProblemRuns], looks: dict[str, Any]) -> None:
    """Draw each method's ECDF over problems of one dimension, which all have the same weight."""
    dim, methods = groups[0].dim, defaultdict(list)
    for entry in (entry for group in groups for entry in group.shown if entry.label in looks):
        methods[entry.label].append(entry)
    budgets = {name: min(e.configuration.budget for e in own) for name, own in methods.items()}
    grid = np.geomspace(1, _BEYOND * max(budgets.values()), 120).round()
    for name, entries in methods.items():
        own = np.unique(np.append(grid[grid <= _BEYOND * budgets[name]], budgets[name]))
        shares = np.mean([_share(_restarted(entry), own) for entry in entries], axis=0)
        axes.plot(own / dim, shares, **looks[name])
        cross = {"marker": "x", "markersize": 9, "markeredgewidth": 1.5, "linestyle": ""}
        look = looks[name] | cross | {"markevery": None}
        axes.plot([budgets[name] / dim], shares[own == budgets[name]], **look)
    best = [each for group in groups if (each := group.best_2009(COCO_PRECISIONS)) is not None]
    if len(best) == len(groups):
        looks[BEST_2009] = _REFERENCE
        axes.plot(grid / dim, _share(np.sort(best, axis=None), grid), **_REFERENCE)
    axes.set(xscale="log", ylim=(-0.02, 1.02))
    axes.set(xlabel="evaluations per variable", ylabel="share of targets reached")


def _ecdf_chart(
    name: str, by_title: Mapping[str, Sequence[ProblemRuns]], methods: Sequence[str] = ()
) -> Chart:
    figure, axes = panels(len(by_title), 2 if len(by_title) in (2, 4) else 3)
    everything = [group for groups in by_title.values() for group in groups]
    looks = {k: look for k, look in line_looks(everything).items() if k in methods or not methods}
    for each, (title, groups) in zip(axes, by_title.items(), strict=True):
        _draw_ecdfs(each, groups, looks)
        each.set_title(literal(title, 34))
    add_legend(figure, looks)
    return Chart(
        name,
        "The share reached of COCO's 51 targets, from 100 down to 1e-8 above the optimum. A cross "
        "marks the budget; past it, failed runs are followed by simulated restarts, drawn from "
        f"the same runs.{_about_reference(everything, BEST_2009 in looks)}"
        f"{early_stops(everything)} {runs_in(everything)}",
        figure,
        curves=True,
    )


def ecdfs(groups: Sequence[ProblemRuns]) -> Iterator[Chart]:
    if known := {group.title: [group] for group in groups if group.has_optimum}:
        yield _ecdf_chart("ecdf", known)


def overall_ecdfs(block: Block) -> Iterator[Chart]:
    """For each dimension: over all its problems, and over each of a suite's groups of functions."""
    by_dim = defaultdict(list)
    for group in (each for each in block.groups if each.has_optimum):
        by_dim[group.dim].append(group)
    for dim, groups in by_dim.items():
        if len(groups) < 2:
            continue
        kind = block.kind if f"{dim}-D" in block.kind else f"in {dim}-D {block.kind}".strip()
        by_title = {f"all {len(groups)} problems {kind}": groups}
        published = [group for group in groups if "grid" not in group.settings]
        for name, places, size in function_groups([each.first.configuration for each in published]):
            own = [published[place] for place in places]
            if 0 < len(own) < len(groups):
                part = "" if len(own) == size else f" ({len(own)} of them)"
                by_title[f"{name}{part}"] = own
        yield _ecdf_chart(f"ecdf {kind}", by_title, block.methods)


def _common_precision(groups: Sequence[ProblemRuns]) -> float:
    """The distance from the optimum to which ERT is drawn against the dimension.

    It is the finest, down to the runs' tolerance, that some method reaches in every dimension.
    """
    own = groups[0].first.tolerance or 0.0
    tried = np.array([*PRECISIONS[own < PRECISIONS], *([own] if own else [])])
    reached = [
        np.isfinite([runtimes.erts(entry.sample, tried) for entry in group.shown]).any(axis=0)
        for group in groups
    ]
    return float(tried[np.all(reached, axis=0)].min(initial=tried[0]))


def _draw_scaling(axes: Axes, groups: Sequence[ProblemRuns], looks: dict[str, Any]) -> None:
    precision, dims = np.array([_common_precision(groups)]), [group.dim for group in groups]
    lines: dict[str, Array] = defaultdict(lambda: np.full(len(groups), np.inf))
    for place, group in enumerate(groups):
        for entry in group.shown:
            lines[entry.label][place] = runtimes.erts(entry.sample, precision)[0]
        if (best := group.best_2009(precision)) is not None:
            lines[BEST_2009][place], looks[BEST_2009] = best[0], _REFERENCE
    for name, erts in lines.items():
        shown = np.where(np.isfinite(erts), erts / dims, np.nan)
        axes.plot(dims, shown, **looks[name] | {"markevery": None})
    varying = ("dim=", "instance=")
    title = " ".join(word for word in groups[0].title.split(" ") if not word.startswith(varying))
    title += ", moved" if groups[0].moved and not groups[0].bbob_function else ""
    axes.set(xscale="log", yscale="log", xlabel="variables", ylabel="ERT per variable")
    axes.set(
        xlim=(dims[0] / 1.15, dims[-1] * 1.15), title=literal(f"{title}, to {precision[0]:g}", 34)
    )
    axes.set_xticks(dims[:: len(dims) // 8 + 1], map(str, dims[:: len(dims) // 8 + 1]))
    axes.set_xticks([], minor=True)


def scaling(groups: Sequence[ProblemRuns]) -> Iterator[Chart]:
    functions = defaultdict(list)
    for group in sorted((each for each in groups if each.has_optimum), key=lambda group: group.dim):
        functions[group.function, group.moved].append(group)
    drawn = [own for own in functions.values() if len(own) > 1]
    cut = f" Only the first {_MOST_FUNCTIONS} of {len(drawn)} functions are drawn."
    for page in batches(drawn[:_MOST_FUNCTIONS], 12):
        figure, axes = panels(
            len(page), 2 if len(page) in (2, 4) else 3, 2.5 + 0.7 * (len(page) < 5)
        )
        everything = [group for own in page for group in own]
        looks = line_looks(everything)
        for each, own in zip(axes, page, strict=True):
            _draw_scaling(each, own, looks)
        add_legend(figure, looks)
        yield Chart(
            "ert against dimension",
            "ERT to the distance from the optimum that the title gives: the runs' tolerance, or "
            "else the finest that some method reaches in every dimension. A level line is linear "
            "growth, and a missing point has no success."
            f"{_about_reference(everything, BEST_2009 in looks)} {runs_in(everything)}"
            f"{cut * (len(drawn) > _MOST_FUNCTIONS)}",
            figure,
            curves=True,
        )
