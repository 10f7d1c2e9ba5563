"""The runs that are unfinished or failed, which no comparison counts."""

from collections.abc import Sequence

import pandas as pd
from sqlalchemy import select

from pipeline.analysis.designs.descriptions import STATUS_WORDS
from pipeline.report.comparison.groups import ProblemRuns
from pipeline.store.database import Database
from pipeline.store.schema.models import DONE, Run

_COLUMNS = ["problem", "method", "instance", "seed", "run_id", "status", "evaluations", "error"]


def partial_runs(database: Database, groups: Sequence[ProblemRuns]) -> pd.DataFrame:
    names = {
        part.configuration.id: (group.title, entry.label, part.configuration.instance)
        for group in groups
        for entry in group.everything
        for part in entry.sample.parts
    }
    query = select(Run.configuration_id, Run.seed, Run.id, Run.status, Run.evaluations, Run.error)
    with database.reading() as connection:
        found = connection.execute(query.where(Run.status != DONE).order_by(Run.id))
        rows = [
            (*names[owner], seed, number, STATUS_WORDS[status], evaluations, error or "")
            for owner, seed, number, status, evaluations, error in found
            if owner in names
        ]
    frame = pd.DataFrame(rows, columns=_COLUMNS)
    return frame if frame.instance.any() else frame.drop(columns="instance")
