"""The market's vocabulary: borders, days, participants, refusals, and the events that change them."""
