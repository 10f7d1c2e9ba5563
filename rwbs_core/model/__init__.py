"""What a space, a problem and a setting are. It needs no compiler, so readers can use it."""
