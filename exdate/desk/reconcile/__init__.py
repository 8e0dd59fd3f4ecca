"""The ledger's figures against someone else's: levels, divisors or holdings."""
