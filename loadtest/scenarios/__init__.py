"""The scenarios of `make bench`. Each starts its own servers, and ends by checking the books."""
