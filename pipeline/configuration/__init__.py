"""Turns plain settings into a validated configuration, and says when two are the same."""
