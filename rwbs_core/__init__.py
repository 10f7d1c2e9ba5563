"""The ground floor: spaces, problems, the compiled evaluator, and the code that runs a method."""
