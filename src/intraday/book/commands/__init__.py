"""What operators do to a book."""
