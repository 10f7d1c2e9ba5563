"""Imported by the server that children are forked from, so that each starts at once."""

import pipeline.run.child  # noqa: F401
from algorithms.evaluation.objective import compile_evaluator
from algorithms.evaluation.seeding import compile_seeding

compile_evaluator()
compile_seeding()
