"""Sending nominations, and deciding on exclusions."""
