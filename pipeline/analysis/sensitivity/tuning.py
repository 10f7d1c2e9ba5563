"""Words for a study's outcome."""

from sqlalchemy import select

from pipeline.analysis.grouping.labels import variant_labels
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.studies import Study
from pipeline.store.schema.models import StoredConfiguration

_VERDICTS = {
    "better": "The gain is significant at the 5% level.",
    "unclear": "The gain is not significant at the 5% level: the defaults may be as good.",
    "worse": "No significant gain: on fresh seeds the winner is worse. Keep the defaults.",
    "defaults": "No trial beat the defaults, so there is no significant gain.",
}


def verdict_on(study: Study) -> str:
    """A sentence on whether the winner beat the defaults, which are trial 0."""
    assert study.outcome
    return _VERDICTS[study.outcome["verdict"] if study.outcome["winner"] else "defaults"]


def problem_labels(database: Database, study: Study) -> list[str]:
    """A name for each problem on which the study's winner was tested."""
    assert study.outcome
    query = select(StoredConfiguration.id)
    ids = [database.rows(query.filter_by(key=e["key"]))[0].id for e in study.outcome["problems"]]
    rows = stored_configurations(database, ids)
    labels = zip(rows, variant_labels(rows), strict=True)
    return [f"{row.problem} {label}".strip() for row, label in labels]
