"""The tables, the formats that they have had, and statements over many rows."""
