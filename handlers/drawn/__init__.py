"""The rules of an index that is drawn from others."""
