"""The best designs of a problem, from the points of runs of any status."""
