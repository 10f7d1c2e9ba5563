"""What a study found, worked out from its stored runs. ``tune`` and ``verify`` both use it."""
