"""Reading books, rights and restrictions."""
