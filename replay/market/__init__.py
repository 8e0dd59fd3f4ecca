"""The log arranged for reading: closes, rates, tickers and events by day."""
