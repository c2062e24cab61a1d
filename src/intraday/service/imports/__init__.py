"""Importing files: capacity from operators, bids and nominations from participants."""
