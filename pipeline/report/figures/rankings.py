"""Figures that span problems."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pipeline.report.comparisons import mean_ranks
from pipeline.report.groups import MOST_ENTRIES, ProblemRuns, runs_in
from pipeline.report.style import ROW_LABEL, Chart, Style, literal, panels, rows_height


def critical_difference(block: Sequence[ProblemRuns], style: Style) -> Iterator[Chart]:
    ranks, critical, p_value = mean_ranks(block)
    algorithms = {entry.label: entry.algorithm for entry in block[0].entries}
    values = ranks.to_numpy()
    ends = np.searchsorted(values, values + critical, side="right") - 1
    cliques = [(i, end) for i, end in enumerate(ends) if end > i and (not i or end > ends[i - 1])]
    figure, (axes,) = panels(1, 1, 1.5 + rows_height(list(ranks.index)) + 0.12 * len(cliques))
    top = -0.8 - 0.4 * len(cliques)
    for row, (label, rank) in enumerate(ranks.items()):
        colour = style.colour(algorithms[label])
        axes.plot([rank, rank], [top, row], color=colour, linewidth=0.7)
        axes.plot(rank, row, color=colour, marker=style.marker(algorithms[label]))
    for level, (first, last) in enumerate(cliques):
        span = values[first] - 0.03, values[last] + 0.03
        axes.plot(span, [top + 0.4 * (level + 1)] * 2, color="black", linewidth=2.5)
    axes.set_yticks(range(len(ranks)), [literal(label, ROW_LABEL) for label in ranks.index])
    axes.set(xlim=(0.8, len(ranks) + 0.2), ylim=(len(ranks) - 0.5, top), ylabel="method")
    axes.set(xlabel="mean rank (1 is best)")
    axes.set_title(f"{len(block)} problems; critical difference {critical:.2f}")
    names = ", ".join(dict.fromkeys(group.name for group in block))
    yield Chart(
        "critical difference",
        f"Mean ranks of the methods' median runs on {names}. A bar joins methods that Nemenyi's "
        f"test does not tell apart at 5%. Friedman's p is {p_value:.2g}. {runs_in(block)}",
        figure,
    )


def centre_bias_chart(table: pd.DataFrame, style: Style) -> Iterator[Chart]:
    if table.empty:
        return
    problems = list(table.groupby("problem", sort=False))[:6]
    most = min(max(rows.method.nunique() for _, rows in problems), MOST_ENTRIES)
    figure, axes = panels(
        len(problems), 2, 1.4 + rows_height(sorted(set(table.method), key=len)[-most:])
    )
    finite = table.ratio[np.isfinite(table.ratio) & (table.ratio > 0)]
    low, high = (
        np.min(finite.to_numpy(), initial=0.5) / 1.5,
        np.max(finite.to_numpy(), initial=2) * 1.5,
    )
    for each, (problem, rows) in zip(axes, problems, strict=True):
        order = rows.groupby("method").ratio.median().sort_values(ascending=False).index[:most]
        for row, method in enumerate(order):
            own = rows[rows.method == method]
            colour, ratios = style.colour(own.algorithm.iloc[0]), own.ratio.dropna().to_numpy()
            for ratio in ratios:
                marker = ">" if ratio > high else "<" if ratio < low else "o"
                each.plot(
                    np.clip(ratio, low, high), row, marker, color=colour, alpha=0.7, clip_on=False
                )
            if not len(ratios):
                each.text(1.1, row, "never succeeds", va="center", fontsize=8, color="#555555")
        each.axvline(1, color="#555555", linewidth=1)
        each.set_yticks(range(len(order)), [literal(method, ROW_LABEL) for method in order])
        each.set(xscale="log", xlim=(low, high), ylim=(len(order) - 0.5, -0.5), ylabel="method")
        each.set(xlabel="ERT moved / ERT at instance 0", title=literal(problem))
    yield Chart(
        "centre bias",
        "A dot for each moved instance. Right of 1, a method profits from the published place of "
        "the optimum. An arrow stands for a side with no success. At least "
        f"{table.runs.min()} runs on each instance.",
        figure,
    )
