"""Finds the stored configuration that today's settings and code stand for."""
