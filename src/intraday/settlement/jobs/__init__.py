"""The steps that money takes by itself: billing, matching, reminders, defaults and suspensions."""
