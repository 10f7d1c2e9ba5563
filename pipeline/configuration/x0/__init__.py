"""Reads the points that a user gives as ``x0``, in a setting or in a table."""
