"""Reading auctions, bids, results, awards and timetables."""
