"""Rule books, reviews and calendars."""
