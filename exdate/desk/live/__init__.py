"""Levels during the day, from a tape of trades."""
