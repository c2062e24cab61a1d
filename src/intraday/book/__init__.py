"""The capacity chain: books, decisions, rights, restrictions and curtailment."""
