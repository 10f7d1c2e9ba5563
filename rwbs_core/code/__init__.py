"""Loads a user's code, and names code by its content."""
