"""What operators enter: payments, corrections, rates and calendars."""
