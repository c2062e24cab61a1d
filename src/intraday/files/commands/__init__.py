"""Importing files, and issuing documents by hand."""
