"""How SQLite and PostgreSQL are reached, and how commands share one database."""
