"""The futures method."""
