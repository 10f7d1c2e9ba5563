"""Which variables of a problem or parameters of a method matter, and what a study found."""
