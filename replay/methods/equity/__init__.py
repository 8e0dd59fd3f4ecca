"""The equity method: market value over a divisor."""
