"""A user's own code: importing it, naming it by its content, and watching what it does."""
