"""The Python interface: ``minimize``, ``Optimizer`` and ``Results``."""
