"""Daily, monthly and yearly auctions: their course, bids, clearing and awards."""
