"""Passing paid long-term rights on to another participant.

It may import the subjects from `nominations` down, the engine and what lies below that.
"""
