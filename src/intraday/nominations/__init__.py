"""Using rights: nominations, matching and breaches."""
