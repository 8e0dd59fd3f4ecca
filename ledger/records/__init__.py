"""A flat record to an event, and back."""
