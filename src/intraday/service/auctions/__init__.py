"""Use cases of auctions."""
