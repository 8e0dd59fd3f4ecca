"""From a user's file to the log: readers, checks and the write path."""
