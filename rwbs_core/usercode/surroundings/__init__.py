"""What a user's code does besides returning a value: files, processes and random numbers."""
