"""Published suites, each through a library that holds its makers' code."""
