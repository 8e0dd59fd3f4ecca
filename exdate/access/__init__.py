"""Opening a ledger as of a time, for one question or one write."""
