"""What needs someone's attention, worked out from the state of all other subjects.

It may import every subject below it.
"""
