"""Surfaces: all of them side by side, and then each with its cells."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.analysis.designs.descriptions import listed
from pipeline.analysis.grouping.labels import setting_text
from pipeline.analysis.sensitivity.surface_findings import AS_GOOD, BEST, Findings
from pipeline.analysis.sensitivity.surface_names import surface_names
from pipeline.report.comparison.rank_sum import LEVEL
from pipeline.report.figures.surfaces import MOST_PANELS, overview_chart, surface_chart
from pipeline.report.render.page import Note, Part, Section
from pipeline.report.render.tables import Table
from pipeline.store.database import Database
from pipeline.store.runs.studies import NEVER, Study, read_trials

_MOST_OPEN = 3


def read_surfaces(database: Database, studies: Sequence[Study]) -> list[Findings]:
    finished = [each for each in studies if each.kind == "surface" and read_trials(database, each)]
    names = surface_names(database) if finished else {}
    return [Findings.read(database, study, names[study.id]) for study in finished]


def surface_sections(surfaces: Sequence[Findings], folded: bool) -> Iterator[Section]:
    kinds = defaultdict(list)
    for found in surfaces:
        kinds[found.name.algorithm, found.metric, *found.surface.names].append(found)
    for (algorithm, _, first, second), alike in kinds.items():
        if len(alike) > 1:
            title = f"{len(alike):,} surfaces of {algorithm} over {first} and {second}"
            yield Section(title, _overview(alike), folded=folded, prefix=f"surfaces {algorithm}")
    folded = folded or len(surfaces) > _MOST_OPEN
    for found in surfaces:
        yield Section(found.name.title, _one(found), folded=folded, prefix=found.study.name)


def _one(found: Findings) -> Iterator[Part]:
    surface = found.surface
    yield Note(" ".join(found.sentences()))
    yield surface_chart(found)
    order = np.argsort(np.where(surface.valid, surface.losses, np.nan), axis=None, kind="stable")
    places = np.unravel_index(order, surface.losses.shape)
    columns = [
        pd.Series([setting_text(levels[i]) if choices else levels[i] for i in own], name=name)
        for name, levels, choices, own in zip(
            surface.names, surface.levels, surface.choices, places, strict=True
        )
    ]
    results = {
        found.metric: surface.values[places],
        "state of the cell": surface.states[places],
        "against the best": found.standings[places],
    }
    yield Table(
        f"{found.study.name} cells",
        f"The cells of the surface {found.study.name}, the best first. "
        + "The state never means that no run succeeds." * bool((surface.states == NEVER).any()),
        pd.concat([*columns, pd.DataFrame(results)], axis=1),
        6,
    )


def _overview(alike: Sequence[Findings]) -> Iterator[Part]:
    # What all have in common is said once, so that each label is short.
    parts = list(zip(*(found.name[1:] for found in alike), strict=True))
    common = ", ".join(own[0] for own in parts if own[0] and len(set(own)) == 1)
    differing = [own for own in parts if len(set(own)) > 1]
    labels = [", ".join(filter(None, own)) for own in zip(*differing, strict=True)]
    if len(set(labels)) < len(alike):  # they differ in their grids, or in the method's code
        labels = [f"{found.name.problem}, {found.study.name}" for found in alike]
    yield Note(" ".join(_over_all(alike, labels)))
    title = ", ".join(filter(None, [alike[0].name.algorithm, common]))
    for start in range(0, len(alike), MOST_PANELS):
        page = slice(start, start + MOST_PANELS)
        yield overview_chart(alike[page], labels[page], title)
    yield Table(
        f"surfaces {alike[0].name.algorithm}",
        "The best cell of each surface, how many cells are not shown to be worse, and the shares "
        "of the variance. Each surface is tested at 5% by itself.",
        pd.DataFrame([_row(found) for found in alike]),
    )


def _over_all(alike: Sequence[Findings], labels: Sequence[str]) -> Iterator[str]:
    counts = [sum(bool(found.differences.matters[axis]) for found in alike) for axis in (0, 1)]
    if any(counts):
        first, second = alike[0].surface.names
        yield (
            f"Of these {len(alike):,} surfaces, {first} is shown to matter on "
            f"{counts[0] or 'none'}, and {second} on {counts[1] or 'none'}."
        )
        if max(counts) <= stats.binom.ppf(1 - LEVEL, len(alike), LEVEL):
            yield "Among so many, chance alone may give that much."
    doubts = defaultdict(list)
    for found, label in zip(alike, labels, strict=True):
        if found.surface.best is None:
            doubts["No cell succeeds on {}."].append(label)
        elif found.differences.untested:
            doubts["The seeds are too few for a test on {}."].append(label)
        elif not found.differences.shown:
            doubts["The tests show no difference, so the best cell may be luck, on {}."].append(
                label
            )
    for sentence, own in doubts.items():
        named = listed((f"({each})" if ", " in each else each for each in own), 6)
        yield sentence.format("all of them" if len(own) == len(alike) else named)


def _row(found: Findings) -> dict[str, object]:
    surface, differences = found.surface, found.differences
    if (best := surface.best) is None:
        return {"problem": found.name.problem, "best cell": "none succeeds"}
    shown = [name for name, each in zip(surface.names, differences.matters, strict=True) if each]
    row: dict[str, object] = {
        "problem": found.name.problem,
        "shown to matter": "untested" if differences.untested else listed(shown) or "neither",
        "best cell": found.setting_text(best),
        found.metric: surface.values[best],
        "not shown worse": "untested"
        if differences.worse is None
        else f"{np.isin(found.standings, [BEST, AS_GOOD]).sum()} of {surface.valid.sum()}",
    }
    shares = zip(surface.names, surface.shares[:2], strict=True)
    return row | {f"share of {name}": round(share, 2) for name, share in shares}
