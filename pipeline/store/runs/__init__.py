"""Stored configurations, their runs' traces and fronts, and the studies made of them."""
