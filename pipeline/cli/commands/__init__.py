"""One module for each command. Its ``execute`` returns the exit code."""
