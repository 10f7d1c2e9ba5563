"""Format 1."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def _required(name: str, kind: type[sa.types.TypeEngine]) -> sa.Column:  # type: ignore[type-arg]
    return sa.Column(name, kind, nullable=False)


def _id() -> sa.Column[int]:
    return sa.Column("id", sa.Integer, primary_key=True, autoincrement=False)


def _link(name: str, table: str, key: bool = False) -> sa.Column[int]:
    return sa.Column(
        name, sa.Integer, sa.ForeignKey(f"{table}.id"), nullable=False, primary_key=key
    )


def upgrade() -> None:
    op.create_table(
        "configurations",
        _id(),
        sa.Column("key", sa.Text, nullable=False, unique=True),
        _required("algorithm", sa.Text),
        _required("problem", sa.Text),
        _required("dim", sa.BigInteger),
        _required("instance", sa.BigInteger),
        _required("budget", sa.BigInteger),
        _required("sign", sa.BigInteger),
        sa.Column("optimum", sa.Double),
        sa.Column("target", sa.Double),
        _required("code_hash", sa.Text),
        _required("params", sa.Text),
        _required("settings", sa.Text),
        _required("layout", sa.Text),
        sa.Column("true_volume", sa.Double),
        sa.Column("true_front", sa.LargeBinary),
    )
    op.create_table(
        "experiments",
        sa.Column("name", sa.Text, primary_key=True),
        _link("configuration_id", "configurations", key=True),
    )
    op.create_table(
        "launches",
        _id(),
        _required("started_at", sa.Text),
        _required("platform", sa.Text),
        _required("versions", sa.Text),
        _required("host", sa.Text),
        _required("process", sa.BigInteger),
        sa.Column("heartbeat", sa.Double),
    )
    op.create_table(
        "runs",
        _id(),
        _link("configuration_id", "configurations"),
        _required("seed", sa.BigInteger),
        _link("launch_id", "launches"),
        _required("status", sa.Text),
        _required("evaluations", sa.BigInteger),
        _required("non_finite", sa.BigInteger),
        _required("duration", sa.Double),
        sa.Column("best_value", sa.Double),
        sa.Column("best_at", sa.BigInteger),
        sa.Column("best_row", sa.LargeBinary),
        sa.Column("hit_at", sa.BigInteger),
        sa.Column("hv_ratio", sa.Double),
        sa.Column("checksum", sa.Text),
        sa.Column("error", sa.Text),
        sa.UniqueConstraint("configuration_id", "seed"),
    )
    op.create_table(
        "improvements",
        _link("run_id", "runs", key=True),
        sa.Column("evaluation", sa.BigInteger, primary_key=True),
        _required("value", sa.Double),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "chunks",
        _link("run_id", "runs", key=True),
        sa.Column("first_evaluation", sa.BigInteger, primary_key=True),
        _required("evaluations", sa.BigInteger),
        _required("data", sa.LargeBinary),
    )
    op.create_table(
        "fronts",
        _link("run_id", "runs", key=True),
        _required("final", sa.LargeBinary),
        _required("overall", sa.LargeBinary),
        _required("history", sa.LargeBinary),
    )
    op.create_table(
        "studies",
        _id(),
        sa.Column("key", sa.Text, nullable=False, unique=True),
        *(
            _required(name, sa.Text)
            for name in ("name", "kind", "algorithm", "experiment", "metric")
        ),
        _required("sign", sa.BigInteger),
        _required("seeds", sa.BigInteger),
        _required("settings", sa.Text),
        sa.Column("outcome", sa.Text),
    )
    op.create_table(
        "trials",
        _link("study_id", "studies", key=True),
        sa.Column("number", sa.BigInteger, primary_key=True),
        _required("params", sa.Text),
        _required("state", sa.Text),
        *(sa.Column(name, sa.Double) for name in ("value", "loss", "error")),
    )
    op.create_table(
        "trial_configurations",
        _link("study_id", "studies", key=True),
        sa.Column("number", sa.BigInteger, primary_key=True),
        _link("configuration_id", "configurations", key=True),
    )
    op.execute(
        """
        CREATE VIEW trial_runs AS
        SELECT s.name AS study, t.number, r.id AS run_id
        FROM studies AS s
        JOIN trial_configurations AS t ON t.study_id = s.id
        JOIN runs AS r ON r.configuration_id = t.configuration_id AND r.seed < s.seeds
        """
    )
    op.execute(
        """
        CREATE VIEW run_summary AS
        SELECT r.id AS run_id, c.algorithm, c.problem, c.dim, c.instance, r.seed, c.params,
               r.status, r.evaluations, r.best_value, r.hit_at, r.hv_ratio, r.error,
               r.configuration_id
        FROM runs AS r JOIN configurations AS c ON c.id = r.configuration_id
        """
    )
