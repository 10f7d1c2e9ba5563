"""The results database: ``database`` opens it, ``writer`` adds to it, ``merging`` joins two."""
