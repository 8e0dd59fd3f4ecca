"""Levels, holdings, steps, explanations and adjusted closes."""
