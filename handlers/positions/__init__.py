"""What a handler is given, and what it returns."""
