"""The agenda of scheduled jobs, and what runs it."""
