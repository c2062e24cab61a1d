"""Sending queued documents to the outbox and by e-mail."""
