"""Review dates, selection and weights. Only `service` knows of a ledger."""
