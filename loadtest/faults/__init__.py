"""The fault run: bots trade while servers and Redis fail, and their own records judge the outcome."""
