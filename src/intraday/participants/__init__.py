"""Who takes part: the register, staff accounts, credentials and notices.

It is the lowest subject, and may import the engine and what lies below that.
"""
