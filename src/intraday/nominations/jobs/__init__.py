"""Matching at each cut-off, and counting breaches."""
