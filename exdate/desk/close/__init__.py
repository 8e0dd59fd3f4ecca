"""The day's close: store the prices, hold each index that is in doubt, and publish the rest."""
