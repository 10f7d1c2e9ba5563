"""Joins a method to a source of values and to a recorder. Every run is made through this."""
