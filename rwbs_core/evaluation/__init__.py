"""The evaluator, as compiled code: it alone counts, records, snaps to the space and ends a run."""
