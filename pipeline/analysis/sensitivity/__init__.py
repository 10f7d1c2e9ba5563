"""Which variables of a problem, or parameters of a method, matter."""
