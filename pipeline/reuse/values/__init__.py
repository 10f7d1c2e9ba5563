"""Finds the calls that have been paid for, so that no run makes them again."""
