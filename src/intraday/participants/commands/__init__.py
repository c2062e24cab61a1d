"""Changing the register and credentials, and sending notices."""
