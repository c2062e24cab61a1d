"""What operators and bidders do to auctions and awards."""
