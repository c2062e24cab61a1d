"""Using rights: nominations, their matching, breaches and exclusions.

It may import the subjects from `auctions` down, the engine and what lies below that.
"""
