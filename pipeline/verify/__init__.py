"""Checks that stored runs are intact, and that they come out the same again."""
