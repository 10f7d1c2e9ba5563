"""The ground floor: what a space, a problem and an algorithm are. It imports nothing of ours."""
