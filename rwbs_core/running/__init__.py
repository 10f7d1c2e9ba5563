"""The Python that sets the evaluator up for a problem, and runs a method on it."""
