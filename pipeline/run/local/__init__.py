"""Makes runs on this machine: a coordinator that writes, and workers that search."""
