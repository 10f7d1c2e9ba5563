"""Copies studies to a storage of Optuna's own, which optuna-dashboard opens."""

from collections.abc import Sequence
from pathlib import Path

import optuna
from optuna.exceptions import StorageInternalError
from optuna.study import StudyDirection
from sqlalchemy import URL
from sqlalchemy.exc import OperationalError

from pipeline.store.database import Database
from pipeline.store.runs.studies import DROPPED, Study, read_trials
from pipeline.tune.sampling import frozen


def write_optuna(database: Database, studies: Sequence[Study], path: Path) -> None:
    try:
        _copy(database, studies, path)
    except (OperationalError, StorageInternalError) as error:
        reason = getattr(error, "orig", None) or getattr(error.__cause__, "orig", error)
        raise OSError(f"out: cannot write {path.parent}: {reason}.") from error


def _copy(database: Database, studies: Sequence[Study], path: Path) -> None:
    address = URL.create("sqlite", database=str(path)).render_as_string()
    storage = optuna.storages.RDBStorage(address)
    for study in studies:
        direction = StudyDirection.MAXIMIZE if study.sign < 0 else StudyDirection.MINIMIZE
        copy = optuna.create_study(storage=storage, study_name=study.name, direction=direction)
        copy.set_user_attr("metric", study.metric)
        copy.add_trials(
            [
                frozen(study, each, each.value, pruned=each.state == DROPPED)
                for each in read_trials(database, study)
            ]
        )
    storage.remove_session()
    storage.engine.dispose()
