"""What a method is to the rest of the project, and the parts that methods are built from."""
