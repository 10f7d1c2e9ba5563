"""Sets one database against another. Nothing is run."""
