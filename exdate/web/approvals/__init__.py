"""Writes that come over HTTP: previewed, then stored or held for a second person."""
