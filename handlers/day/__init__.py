"""One day's events applied to one index, in order, through the dispatch table."""
