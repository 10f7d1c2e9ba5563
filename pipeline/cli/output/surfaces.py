"""Prints what surfaces found."""

from collections.abc import Sequence

import numpy as np

from pipeline.analysis.sensitivity.surface_findings import Findings
from pipeline.analysis.sensitivity.surface_names import surface_names
from pipeline.store.database import Database
from pipeline.store.runs.studies import INVALID, NEVER, Study
from rwbs_core.printing import printable


def print_surfaces(database: Database, studies: Sequence[Study]) -> None:
    names = surface_names(database) if studies else {}
    for study in studies:
        found = Findings.read(database, study, names[study.id])
        states = found.surface.states
        lines = [
            f"Surface {study.name}: {found.name.title}.",
            f"The {found.metric} over {states.shape[0]} × {states.shape[1]} cells of {found.runs}; "
            f"{np.sum(states == NEVER)} never succeed, {np.sum(states == INVALID)} are invalid.",
            *found.sentences(),
        ]
        print("\n".join(map(printable, lines)), end="\n\n")
