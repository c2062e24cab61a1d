"""Sending queued documents to the outbox and by e-mail, and letters to people."""
