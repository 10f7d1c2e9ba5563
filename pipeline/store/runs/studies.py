"""Studies and their trials, as they are stored. A trial's runs are ordinary runs."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import insert, select, update

from pipeline.store.database import Database, StorageError
from pipeline.store.schema.models import StoredStudy, StoredTrial, TrialMember, TrialNote
from pipeline.store.schema.statements import next_id

COMPLETE, NEVER, INVALID, DROPPED = "complete", "never", "invalid", "dropped"
KINDS = {"study": "study", "surface": "surface", "sensitivity": "sensitivity study"}  # in words
FIRST_FRESH_SEED = 1_000_000


class Study(NamedTuple):
    key: str  # a hash of all that decides its trials, but not of their number
    name: str
    kind: str  # one of KINDS
    algorithm: str
    experiment: str
    metric: str
    sign: int  # -1 where higher values are better
    seeds: int  # each trial has the runs of seeds 0, 1, ... below this
    settings: dict[str, Any]
    outcome: dict[str, Any] | None = None
    id: int = 0


class Trial(NamedTuple):
    number: int
    params: dict[str, Any]
    state: str
    value: float | None = None
    loss: float | None = None  # lower is better
    error: float | None = None  # the standard error of a surface's loss
    configuration_ids: tuple[int, ...] = ()  # one for each problem that it ran on
    reason: str = ""  # why it is invalid or was dropped; formats before 4 did not keep that
    seeds: int | None = None  # how many it had, if it was dropped


def _study(row: Any) -> Study:
    try:
        settings, outcome = json.loads(row.settings), json.loads(row.outcome or "null")
    except ValueError:
        raise StorageError(f"db: the study {row.name} is damaged. Restore the database.") from None
    return Study(**row._asdict() | {"settings": settings, "outcome": outcome})


def enter_study(database: Database, study: Study) -> Study:
    """The stored study of that key, which is made if it is new."""
    query = select(StoredStudy).where(StoredStudy.key == study.key)
    with database.writing() as connection:
        if connection.execute(query).first() is None:
            fields = {
                "id": next_id(connection, StoredStudy.id),
                "settings": json.dumps(study.settings),
                "outcome": study.outcome and json.dumps(study.outcome),
            }
            connection.execute(insert(StoredStudy), study._asdict() | fields)
        return _study(connection.execute(query).one())


def save_outcome(database: Database, study: Study, outcome: dict[str, Any]) -> None:
    if json.dumps(outcome) != json.dumps(study.outcome):
        with database.writing() as connection:
            chosen = update(StoredStudy).where(StoredStudy.id == study.id)
            connection.execute(chosen.values(outcome=json.dumps(outcome)))


def save_trials(database: Database, study: Study, trials: Sequence[Trial]) -> None:
    """Store those that are new. Another command may have stored some meanwhile."""
    with database.writing() as connection:
        known = set(connection.scalars(select(StoredTrial.number).filter_by(study_id=study.id)))
        rows: list[dict[str, Any]] = []
        members: list[dict[str, Any]] = []
        notes: list[dict[str, Any]] = []
        for trial in (each for each in trials if each.number not in known):
            row = trial._asdict() | {"study_id": study.id, "params": json.dumps(trial.params)}
            del row["configuration_ids"]
            note = {key: row.pop(key) for key in ("reason", "seeds")}
            notes += [note | {"study_id": study.id, "number": trial.number}] if trial.reason else []
            rows.append(row)
            members += [
                {"study_id": study.id, "number": trial.number, "configuration_id": each}
                for each in trial.configuration_ids
            ]
        for model, new in ((StoredTrial, rows), (TrialMember, members), (TrialNote, notes)):
            if new:
                connection.execute(insert(model), new)


def read_studies(database: Database) -> list[Study]:
    with database.reading() as connection:
        return [
            _study(row) for row in connection.execute(select(StoredStudy).order_by(StoredStudy.id))
        ]


def studies_like(database: Database, study: Study) -> list[Study]:
    """Stored studies that may differ from this one only in code or in their problems' settings.

    The newest comes first.
    """

    def plan(each: Study) -> str:
        return json.dumps([each.kind, each.algorithm, each.metric, each.seeds, each.settings])

    return [each for each in reversed(read_studies(database)) if plan(each) == plan(study)]


def read_trials(database: Database, study: Study) -> list[Trial]:
    with database.reading() as connection:
        members: dict[int, list[int]] = {}
        for row in connection.execute(select(TrialMember).filter_by(study_id=study.id)):
            members.setdefault(row.number, []).append(row.configuration_id)
        noted = select(TrialNote).filter_by(study_id=study.id)
        found = connection.execute(noted) if database.format >= 4 else ()
        notes = {row.number: (row.reason, row.seeds) for row in found}
        query = select(StoredTrial).filter_by(study_id=study.id).order_by(StoredTrial.number)
        return [
            Trial(
                *(row.number, json.loads(row.params), row.state, row.value, row.loss, row.error),
                tuple(members.get(row.number, ())),
                *notes.get(row.number, ()),
            )
            for row in connection.execute(query)
        ]
