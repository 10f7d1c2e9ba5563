"""Which stored configurations are the same problem or method, and what to call each."""
