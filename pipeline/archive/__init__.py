"""A user's own archive: the DVC stages that make it, and the pack for a referee."""
