"""Other people's results on BBOB, read so that they can stand beside ours."""
