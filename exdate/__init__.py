"""An event-sourced corporate-action ledger for stock indexes."""
