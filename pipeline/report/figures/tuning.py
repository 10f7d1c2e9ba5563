"""The course and outcome of a study."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from pipeline.analysis.performance.metrics import COUNTS, TITLES
from pipeline.analysis.sensitivity.tuning import verdict_on
from pipeline.report.render.style import Chart, add_legend, colour_of, literal, panels
from pipeline.store.runs.studies import COMPLETE, Study, Trial


def studies(study: Study, trials: Sequence[Trial], problems: Sequence[str]) -> Iterator[Chart]:
    outcome, colour, title = study.outcome, colour_of(study.algorithm), TITLES[study.metric]
    assert outcome
    figure, (history, shares, gain) = panels(3, 3, max(3.2, 1 + 0.45 * len(problems)))
    scale = "log" if study.metric in COUNTS else "linear"

    complete = [(trial.number, trial.value) for trial in trials if trial.state == COMPLETE]
    good = np.array(complete, float).reshape(-1, 2)
    history.plot(*good.T, "o", color=colour, alpha=0.45, markersize=3.5)
    record = study.sign * np.minimum.accumulate(study.sign * good[:, 1])
    history.step(good[:, 0], record, where="post", color=colour)
    bad = [trial.number for trial in trials if trial.state != COMPLETE]
    history.plot(
        bad, [0.97] * len(bad), "kx", markersize=4, transform=history.get_xaxis_transform()
    )
    history.set(xlabel="trial", ylabel=title if len(problems) == 1 else "normalised loss")
    history.set(yscale=scale if len(good) else "linear", title="history")
    history.xaxis.set_major_locator(MaxNLocator(5, integer=True))

    found = outcome["importances"]
    shares.barh(range(len(found)), list(found.values()), color=colour)
    shares.set_yticks(range(len(found)), [literal(name, 20) for name in found])
    shares.set(xlim=(0, 1), xlabel="importance", ylabel="parameter")
    shares.set_title("importances" if found else "too few trials for importances")
    shares.invert_yaxis()

    looks: dict[str, dict[str, Any]] = {
        "default": {"marker": "o", "color": colour, "markerfacecolor": "white", "linestyle": ""},
        "tuned": {"marker": "o", "color": colour, "linestyle": ""},
    }
    for row, each in enumerate(outcome["problems"]):
        for shift, (which, look) in zip((-0.15, 0.15), looks.items(), strict=True):
            value, low, high = each[which]
            if np.isfinite(value):
                gain.plot(
                    [low, high if np.isfinite(high) else value], [row + shift] * 2, color=colour
                )
                gain.plot(value, row + shift, **look)
                gain.set_xscale(scale)
            else:
                gain.text(
                    0.98,
                    row + shift,
                    f"{which}: never",
                    ha="right",
                    va="center",
                    transform=gain.get_yaxis_transform(),
                )
    gain.set_yticks(range(len(problems)), [literal(each, 16) for each in problems])
    gain.set(
        ylim=(len(problems) - 0.5, -0.5), xlabel=title, ylabel="problem", title="on fresh seeds"
    )
    gain.tick_params(axis="x", labelrotation=30)
    figure.suptitle(literal(study.name, 80))
    add_legend(figure, looks)
    yield Chart(
        "study",
        f"{len(trials)} trials of {study.seeds} runs on each problem; a cross is a trial that "
        f"never succeeds or is invalid. Then {outcome['fresh_seeds']} runs on fresh seeds, with "
        f"95% intervals. {verdict_on(study)}",
        figure,
    )
