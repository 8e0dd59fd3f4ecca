"""The buy-write method."""
