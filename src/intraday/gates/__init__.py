"""The clock, and the windows in which things may happen."""
