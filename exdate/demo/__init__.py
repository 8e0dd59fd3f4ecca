"""A generated ledger to try exdate on. Every company and price in it is invented."""
