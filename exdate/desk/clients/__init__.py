"""The files that clients get after a close, with their signed manifest."""
