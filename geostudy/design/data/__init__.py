"""Constants, the calendar, typical rocks and generic loads."""
