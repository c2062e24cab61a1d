"""Cutting rights and schedules of all timeframes in an emergency.

It may import the subjects from `transfers` down, the engine and what lies below that.
"""
