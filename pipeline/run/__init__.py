"""Makes runs: here, on a cluster, or from told values. ``pending`` finds what is left to do."""
