"""The fold over the log, and the questions put to it."""
