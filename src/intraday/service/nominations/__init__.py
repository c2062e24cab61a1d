"""Use cases of nominations."""
