"""Keeping in memory what alarms are worked out from, and listing them."""
