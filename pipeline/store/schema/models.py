"""The tables. A change here needs a migration; docs/database.md describes the format.

They are used through connections, without ORM sessions, whose bookkeeping for a run would cost more
than a cheap run.
"""

from typing import Annotated, Any, ClassVar

from sqlalchemy import BigInteger, Double, ForeignKey, Integer, Text, UniqueConstraint
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

RUNNING, DONE, FAILED = "running", "done", "failed"

# The writer numbers rows itself, under the write lock, so that they follow the sweep's order.
Id = Annotated[int, mapped_column(Integer, primary_key=True, autoincrement=False)]
RunId = Annotated[int, mapped_column(Integer, ForeignKey("runs.id"), primary_key=True)]
StudyId = Annotated[int, mapped_column(Integer, ForeignKey("studies.id"), primary_key=True)]
ConfigurationId = Annotated[int, mapped_column(Integer, ForeignKey("configurations.id"))]


class Base(DeclarativeBase):
    type_annotation_map: ClassVar[dict[Any, Any]] = {int: BigInteger, float: Double, str: Text}


class StoredConfiguration(Base):
    __tablename__ = "configurations"

    id: Mapped[Id]
    key: Mapped[str] = mapped_column(unique=True)  # a hash of settings and code_hash
    algorithm: Mapped[str]
    problem: Mapped[str]
    dim: Mapped[int]
    instance: Mapped[int]
    budget: Mapped[int]
    sign: Mapped[int]  # -1 where higher values are better
    optimum: Mapped[float | None]
    target: Mapped[float | None]
    code_hash: Mapped[str]
    params: Mapped[str]  # JSON, as are the next two
    settings: Mapped[str]
    layout: Mapped[str]
    true_volume: Mapped[float | None]
    true_front: Mapped[bytes | None]


class StoredIdentity(Base):
    """What decides a configuration's runs. Unlike the configuration's own row, it may change."""

    __tablename__ = "identities"

    configuration_id: Mapped[ConfigurationId] = mapped_column(primary_key=True)
    problem_key: Mapped[str]
    family: Mapped[str] = mapped_column(index=True)
    checked_with: Mapped[str]  # the hash of the latest code that is known to give all of its runs
    sources: Mapped[str]  # JSON: the parts of that code
    moved_settings: Mapped[str | None]  # JSON: its settings, if the user's files have moved
    doubt: Mapped[str | None]  # a warning to give whenever its runs are used


class DataFile(Base):
    """A file that an objective read, and that is not listed under its ``inputs``."""

    __tablename__ = "data_files"

    problem_key: Mapped[str] = mapped_column(primary_key=True)
    path: Mapped[str] = mapped_column(primary_key=True)
    digest: Mapped[str | None]  # NULL if the objective writes it too


class ReferencePoint(Base):
    """The ``reference`` in a problem's file, when a sweep last read it."""

    __tablename__ = "reference_points"

    problem_key: Mapped[str] = mapped_column(primary_key=True)
    signs: Mapped[str] = mapped_column(primary_key=True)  # JSON, as is the next
    point: Mapped[str]


class ExperimentMember(Base):
    __tablename__ = "experiments"

    name: Mapped[str] = mapped_column(primary_key=True)
    configuration_id: Mapped[ConfigurationId] = mapped_column(primary_key=True)


class Launch(Base):
    """One command that had something to run."""

    __tablename__ = "launches"

    id: Mapped[Id]
    started_at: Mapped[str]
    platform: Mapped[str]
    versions: Mapped[str]  # JSON
    host: Mapped[str]
    process: Mapped[int]
    heartbeat: Mapped[float | None]  # the time by its own clock; NULL once it has ended


class Run(Base):
    __tablename__ = "runs"
    __table_args__ = (UniqueConstraint("configuration_id", "seed"),)

    id: Mapped[Id]
    configuration_id: Mapped[ConfigurationId]
    seed: Mapped[int]
    launch_id: Mapped[int] = mapped_column(Integer, ForeignKey("launches.id"))
    status: Mapped[str]
    evaluations: Mapped[int]
    non_finite: Mapped[int]
    duration: Mapped[float]
    best_value: Mapped[float | None]
    best_at: Mapped[int | None]
    best_row: Mapped[bytes | None]
    hit_at: Mapped[int | None]
    hv_ratio: Mapped[float | None]
    checksum: Mapped[str | None]
    error: Mapped[str | None]


class Improvement(Base):
    __tablename__ = "improvements"
    __table_args__ = ({"sqlite_with_rowid": False},)

    run_id: Mapped[RunId]
    evaluation: Mapped[int] = mapped_column(primary_key=True)
    value: Mapped[float]


class RunFronts(Base):
    __tablename__ = "fronts"

    run_id: Mapped[RunId]
    final: Mapped[bytes]
    overall: Mapped[bytes]
    history: Mapped[bytes]


class Chunk(Base):
    __tablename__ = "chunks"

    run_id: Mapped[RunId]
    first_evaluation: Mapped[int] = mapped_column(primary_key=True)
    evaluations: Mapped[int]
    data: Mapped[bytes]


class PaidValues(Base):
    __tablename__ = "paid_values"

    run_id: Mapped[RunId]
    first_evaluation: Mapped[int] = mapped_column(primary_key=True)
    evaluations: Mapped[int]
    data: Mapped[bytes]


class LogChunk(Base):
    """A stretch of the numbers that a run's method gave to ``objective.log``."""

    __tablename__ = "logs"

    run_id: Mapped[RunId]
    first_entry: Mapped[int] = mapped_column(primary_key=True)  # counted from 0
    entries: Mapped[int]
    names: Mapped[str]  # JSON
    data: Mapped[bytes]


class EarlyValue(Base):
    """A value that came before the run's trace had reached it."""

    __tablename__ = "early_values"

    run_id: Mapped[RunId]
    evaluation: Mapped[int] = mapped_column(primary_key=True)
    point: Mapped[bytes]
    outputs: Mapped[bytes | None]  # NULL while an ``Optimizer`` waits to be told


class Failure(Base):
    """A call that failed, and counts as worst."""

    __tablename__ = "failures"

    run_id: Mapped[RunId]
    evaluation: Mapped[int] = mapped_column(primary_key=True)
    message: Mapped[str]


class CallCount(Base):
    """For a deterministic objective: how many of a run's evaluations took a call."""

    __tablename__ = "paid_calls"

    run_id: Mapped[RunId]
    calls: Mapped[int]


class StoredStudy(Base):
    __tablename__ = "studies"

    id: Mapped[Id]
    key: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    kind: Mapped[str]
    algorithm: Mapped[str]
    experiment: Mapped[str]
    metric: Mapped[str]
    sign: Mapped[int]
    seeds: Mapped[int]
    settings: Mapped[str]  # JSON, as is the next
    outcome: Mapped[str | None]


class StoredTrial(Base):
    __tablename__ = "trials"

    study_id: Mapped[StudyId]
    number: Mapped[int] = mapped_column(primary_key=True)
    params: Mapped[str]  # JSON
    state: Mapped[str]
    value: Mapped[float | None]
    loss: Mapped[float | None]
    error: Mapped[float | None]


class TrialNote(Base):
    """Why a trial is invalid, or was dropped from a race."""

    __tablename__ = "trial_notes"

    study_id: Mapped[StudyId]
    number: Mapped[int] = mapped_column(primary_key=True)
    reason: Mapped[str]
    seeds: Mapped[int | None]  # how many a dropped trial had


class TrialMember(Base):
    __tablename__ = "trial_configurations"

    study_id: Mapped[StudyId]
    number: Mapped[int] = mapped_column(primary_key=True)
    configuration_id: Mapped[ConfigurationId] = mapped_column(primary_key=True)


VIEWS = (
    """
    CREATE VIEW trial_runs AS
    SELECT s.name AS study, t.number, r.id AS run_id
    FROM studies AS s
    JOIN trial_configurations AS t ON t.study_id = s.id
    JOIN runs AS r ON r.configuration_id = t.configuration_id AND r.seed < s.seeds
    """,
    """
    CREATE VIEW run_summary AS
    SELECT r.id AS run_id, c.algorithm, c.problem, c.dim, c.instance, r.seed, c.params,
           r.status, r.evaluations, r.best_value, r.hit_at, r.hv_ratio, r.error,
           r.configuration_id
    FROM runs AS r JOIN configurations AS c ON c.id = r.configuration_id
    """,
)
