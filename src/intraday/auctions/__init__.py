"""Daily, monthly and yearly auctions: their course, bids, clearing and awards.

It may import `allocation`, `book`, `participants`, the engine and what lies below that.
"""
