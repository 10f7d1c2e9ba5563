"""Turns figures and tables into files: images, CSV, LaTeX and the page."""
