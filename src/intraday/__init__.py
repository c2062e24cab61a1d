"""Cross-border electricity capacity allocation. The public Python names are in `intraday.client`."""
