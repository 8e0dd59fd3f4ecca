"""Replaying the log to each index's figures, and the questions put to it."""
