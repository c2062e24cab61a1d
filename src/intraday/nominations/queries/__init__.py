"""Reading nominations, defaults, positions, breaches and exclusions."""
