"""The rule books, schedules and reviews of futures and buy-write indexes."""
