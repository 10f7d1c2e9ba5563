"""Reads, saves and joins the calls of a user's objective, wherever they are held."""
