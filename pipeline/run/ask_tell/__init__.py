"""A run whose values come from outside, one at a time."""
