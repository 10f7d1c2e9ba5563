"""Format 3 adds four tables, and changes none."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "3"
down_revision = "2"


def _of_runs(name: str, *columns: sa.Column[Any]) -> None:
    run = sa.Column("run_id", sa.Integer, sa.ForeignKey("runs.id"), primary_key=True)
    op.create_table(name, run, *columns)


def upgrade() -> None:
    _of_runs(
        "early_values",
        sa.Column("evaluation", sa.BigInteger, primary_key=True),
        sa.Column("point", sa.LargeBinary, nullable=False),
        sa.Column("outputs", sa.LargeBinary),
    )
    _of_runs(
        "failures",
        sa.Column("evaluation", sa.BigInteger, primary_key=True),
        sa.Column("message", sa.Text, nullable=False),
    )
    _of_runs("paid_calls", sa.Column("calls", sa.BigInteger, nullable=False))
    op.create_table(
        "reference_points",
        sa.Column("problem_key", sa.Text, primary_key=True),
        sa.Column("signs", sa.Text, primary_key=True),
        sa.Column("point", sa.Text, nullable=False),
    )
