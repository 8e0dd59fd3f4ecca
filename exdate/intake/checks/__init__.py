"""Plausibility checks. They may use floats: they decide what to say, and never a figure."""
