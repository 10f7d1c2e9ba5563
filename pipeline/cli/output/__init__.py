"""What several commands print: tables, summaries and progress."""
