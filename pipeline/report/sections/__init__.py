"""The sentences and tables of each part of the page."""
