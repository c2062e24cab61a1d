"""Reading and checking the journals."""
