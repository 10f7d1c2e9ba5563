"""Reads what ``minimize`` and ``Optimizer`` are given, much of it as SciPy writes it."""
