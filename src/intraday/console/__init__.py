"""The web console's files, which the server sends as they are.

The console uses only the public API. It holds no Python and imports nothing.
"""
