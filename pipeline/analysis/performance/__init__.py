"""How well methods did: statistics of finished runs."""
