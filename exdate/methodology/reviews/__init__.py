"""Review dates, selection and weights. The steps see a ledger only through `occasion`."""
