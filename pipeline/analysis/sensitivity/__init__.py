"""Which inputs of a function matter: variables of a problem, or parameters of a method."""
