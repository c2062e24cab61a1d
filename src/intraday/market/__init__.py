"""The market's vocabulary: borders and their presets, days, ids, money and refusals.

It does no I/O beyond reading its presets, and imports no other package of ours.
"""
