"""The tap error of channel estimates: Chen et al., Figs. 6 and 7."""

from collections.abc import Iterator, Sequence

import numpy as np

from pipeline.report.comparison.groups import MethodRuns, ProblemRuns, runs_in
from pipeline.report.figures.convergence import distribution_panels, draw_distributions, log_grid
from pipeline.report.render.style import Chart, add_legend, line_looks, literal, panels
from pipeline.store.runs.traces import read_chunks
from pipeline.store.schema.statements import batches
from problems.signal.simo import tap_error
from rwbs_core.model.problem import Array

_MOST_TRACES = 50


def _mean_errors(entry: MethodRuns, grid: Array) -> Array:
    """The mean square error and the tap error of the best point so far, averaged over runs."""
    layout, curves = entry.configuration.parsed_layout, []
    for run_id in entry.sample.ids[:_MOST_TRACES].tolist():
        best, curve, done = np.full(len(layout.columns), np.inf), np.empty((len(grid), 2)), 0
        for chunk in read_chunks(entry.sample.database, run_id):
            rows = np.vstack([best, layout.unpack(chunk)])
            for i in np.flatnonzero(grid > done):
                point = rows[rows[: int(grid[i]) - done + 1, -1].argmin()]
                curve[i] = point[-1], tap_error(point[None, :-1])[0]
            best, done = rows[rows[:, -1].argmin()], done + len(rows) - 1
        curves.append(curve)
    return np.asarray(np.mean(curves, axis=0).T)


def channel_errors(groups: Sequence[ProblemRuns]) -> Iterator[Chart]:
    groups = [group for group in groups if group.first.configuration.is_simo]
    traced = {
        group: entries
        for group in groups
        if (entries := [e for e in group.shown if e.configuration.has_full_trace])
    }
    for page in batches(traced, 4):
        figure, axes = panels(2 * len(page), 2, 2.8)
        looks = line_looks(page)
        for group, pair in zip(page, batches(axes, 2), strict=True):
            for entry in traced[group]:
                grid = log_grid(entry.configuration.budget)[::2]
                for each, curve in zip(pair, _mean_errors(entry, grid), strict=True):
                    each.plot(grid, curve, **looks[entry.label])
            for each, name in zip(pair, ("mean square error", "mean tap error"), strict=True):
                each.set(xscale="log", yscale="log", xlabel="Viterbi passes", ylabel=name)
                each.set_title(literal(group.title))
        add_legend(figure, looks)
        caption = (
            f"The errors of the best estimate so far, averaged over up to {_MOST_TRACES} runs."
        )
        yield Chart("channel errors", f"{caption} {runs_in(page)}", figure, curves=True)
    for page in batches(groups, 4):
        figure, axes = distribution_panels(page)
        for each, group in zip(axes, page, strict=True):
            errors = [tap_error(entry.sample.best_rows()[:, :-1]) for entry in group.shown]
            draw_distributions(each, group, errors, "log")
            each.set_xlabel("tap error of the best estimate")
        yield Chart("tap errors", f"The tap error at the end of each run. {runs_in(page)}", figure)
