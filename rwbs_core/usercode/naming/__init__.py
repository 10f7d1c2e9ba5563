"""Names a user's files and live functions by their content, so that an edit shows."""
