"""The folder into which a TSO's systems deliver files."""
