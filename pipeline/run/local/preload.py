"""Imported by the server that children are forked from, so that each starts at once."""

import pipeline.run.local.child  # noqa: F401
from rwbs_core.methods.objective import compile_batches, compile_evaluator
from rwbs_core.running.seeding import compile_seeding

compile_evaluator()
compile_batches()
compile_seeding()
