"""What was given out, how it differs from what is known now, and why."""
