"""The Python interface: ``minimize`` and ``Results``."""
