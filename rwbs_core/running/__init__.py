"""Sets the evaluator up for a problem, and runs a method on it. No method's kernel reads this."""
