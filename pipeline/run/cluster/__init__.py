"""Hands runs to a launcher's jobs, and takes their databases back in."""
