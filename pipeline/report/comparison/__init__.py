"""Which runs a report may compare, and which method comes out ahead."""
