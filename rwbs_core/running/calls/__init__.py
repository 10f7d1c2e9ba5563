"""How the calls of a user's objective are made: side by side, many in one, or not at all."""
