"""The Python client for bots."""
