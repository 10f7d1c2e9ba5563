"""Figures that span problems."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.analysis.designs.descriptions import listed
from pipeline.report.comparison.groups import MOST_ENTRIES, runs_in
from pipeline.report.comparison.ranks import Block, Ranking
from pipeline.report.render.style import (
    ROW_LABEL,
    Chart,
    literal,
    look_of,
    panels,
    rows_height,
)

_MOST_BIASES = 6


def left_out(block: Block) -> str:
    return f" Left out, for lack of runs: {listed(block.left_out)}." if block.left_out else ""


def critical_difference(block: Block, ranking: Ranking) -> Chart:
    ranks, critical, p_value = ranking
    algorithms = {entry.label: entry.algorithm for entry in block.groups[0].entries}
    values = ranks.to_numpy()
    ends = np.searchsorted(values, values + critical, side="right") - 1
    cliques = [(i, end) for i, end in enumerate(ends) if end > i and (not i or end > ends[i - 1])]
    figure, (axes,) = panels(1, 1, 1.5 + rows_height(list(ranks.index)) + 0.12 * len(cliques))
    top = -0.8 - 0.4 * len(cliques)
    for row, (label, rank) in enumerate(ranks.items()):
        colour, marker, _ = look_of(str(label), algorithms[label])
        axes.plot([rank, rank], [top, row], color=colour, linewidth=0.7)
        axes.plot(rank, row, color=colour, marker=marker)
    for level, (first, last) in enumerate(cliques):
        span = values[first] - 0.03, values[last] + 0.03
        axes.plot(span, [top + 0.4 * (level + 1)] * 2, color="black", linewidth=2.5)
    axes.set_yticks(range(len(ranks)), [literal(label, ROW_LABEL) for label in ranks.index])
    axes.set(xlim=(0.8, len(ranks) + 0.2), ylim=(len(ranks) - 0.5, top), ylabel="method")
    axes.set(xlabel="mean rank (1 is best)")
    axes.set_title(f"{block.title}; critical difference {critical:.2f}")
    test = (
        "A bar joins methods that Nemenyi's test does not tell apart at 5% (Friedman's p is "
        f"{p_value:.2g})."
    )
    return Chart(
        f"critical difference {block.kind}",
        f"Mean ranks over {listed(group.name for group in block.groups)}. Each function counts "
        f"once, and its runs are ordered as in the tests. {test}{left_out(block)} "
        f"{runs_in(block.groups)}",
        figure,
    )


def centre_bias_chart(table: pd.DataFrame) -> Iterator[Chart]:
    if table.empty:
        return
    problems = list(table.groupby("problem", sort=False))[:_MOST_BIASES]
    cut = f" The table has all problems, and these are the first {_MOST_BIASES}."
    most = min(max(rows.method.nunique() for _, rows in problems), MOST_ENTRIES)
    figure, axes = panels(
        len(problems), 2, 1.4 + rows_height(sorted(set(table.method), key=len)[-most:])
    )
    bounds = table[["ratio", "ratio low", "ratio high"]].to_numpy(float)
    finite = bounds[np.isfinite(bounds) & (bounds > 0)]
    low, high = np.min(finite, initial=0.5) / 1.5, np.max(finite, initial=2) * 1.5
    for each, (problem, rows) in zip(axes, problems, strict=True):
        ordered = rows.sort_values("ratio", ascending=False)[:most]
        order = ordered.method
        for row, own in enumerate(ordered.to_dict("records")):
            colour, ratio = look_of(own["method"], own["algorithm"]).color, own["ratio"]
            if np.isnan(ratio):
                each.text(
                    1.1, row, "never succeeds", va="center", fontsize="small", color="#555555"
                )
                continue
            marker = ">" if ratio > high else "<" if ratio < low else "o"
            each.plot(np.clip(ratio, low, high), row, marker, color=colour, clip_on=False)
            span = np.clip([own["ratio low"], own["ratio high"]], low, high)
            each.plot(span, [row, row], color=colour, linewidth=1)
        each.axvline(1, color="#555555", linewidth=1)
        each.set_yticks(range(len(order)), [literal(method, ROW_LABEL) for method in order])
        each.set(xscale="log", xlim=(low, high), ylim=(len(order) - 0.5, -0.5), ylabel="method")
        each.set(xlabel="ERT moved / ERT at instance 0", title=literal(problem))
    yield Chart(
        "centre bias",
        "ERT on the moved instances together over that at instance 0, with its 95% interval. If "
        "all of that is right of 1, a method profits from the published place of the optimum. With "
        "no interval, the runs are too few for a test. An arrow stands for a "
        f"side with no success. At least {table.runs.min()} runs on each side."
        f"{cut * (table.problem.nunique() > _MOST_BIASES)}",
        figure,
    )
