"""Which version of an event stands, as known at a sequence number."""
