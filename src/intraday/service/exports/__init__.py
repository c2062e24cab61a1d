"""What leaves the platform as a file: documents for the other TSO, publications and tables."""
