"""Files: reading those that people send, writing documents and tables, and delivering them.

It may import the subjects from `settlement` down, the engine and what lies below that.
"""
