"""The canonical bytes of an event, and the hash chain over them."""
