import importlib
import sys

SECTIONS = [
    "kernels",
    "commands",
    "sweeps",
    "surfaces",
    "sensitivity",
    "studies",
    "racing",
    "memory",
    "objectives",
    "batches",
    "methods",
    "own_method",
    "pareto",
    "reports",
    "auto_papers",
    "auto_applied",
    "auto_bbob",
]

for section in sys.argv[1:] or SECTIONS:
    if section not in SECTIONS:
        raise SystemExit(f"Unknown section '{section}'. Choose from: {', '.join(SECTIONS)}.")
    importlib.import_module(f"benchmarks.{section}").main()
