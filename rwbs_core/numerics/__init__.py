"""Random numbers, linear algebra and Pareto indicators, which know nothing of runs."""
