"""Format 2 adds three tables, and changes none. So format 1 can be read without migrating it."""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def _link(name: str, table: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, sa.ForeignKey(f"{table}.id"), primary_key=True)


def upgrade() -> None:
    op.create_table(
        "identities",
        _link("configuration_id", "configurations"),
        sa.Column("problem_key", sa.Text, nullable=False),
        sa.Column("family", sa.Text, nullable=False, index=True),
        sa.Column("checked_with", sa.Text, nullable=False),
        sa.Column("sources", sa.Text, nullable=False),
        sa.Column("moved_settings", sa.Text),
        sa.Column("doubt", sa.Text),
    )
    op.create_table(
        "paid_values",
        _link("run_id", "runs"),
        sa.Column("first_evaluation", sa.BigInteger, primary_key=True),
        sa.Column("evaluations", sa.BigInteger, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "data_files",
        sa.Column("problem_key", sa.Text, primary_key=True),
        sa.Column("path", sa.Text, primary_key=True),
        sa.Column("digest", sa.Text),
    )
