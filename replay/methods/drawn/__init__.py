"""The method of an index that is drawn from others."""
