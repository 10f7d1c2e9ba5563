"""Which databases are read, and which of their configurations pass the user's filters."""
