"""Use cases, which join the rules to the store."""
