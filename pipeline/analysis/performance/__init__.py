"""How well methods did, as statistics of finished runs, and how many calls they took."""
