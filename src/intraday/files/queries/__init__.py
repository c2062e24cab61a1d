"""Documents, publications and tables, written from what is stored."""
