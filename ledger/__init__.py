"""What happened: events, rule books, the store and the hash chain."""
