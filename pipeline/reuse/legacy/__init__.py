"""Recognises the runs of format 1, which recorded less about their code."""
