"""The one road into the log: draft the events, append them, replay, and commit or refuse."""
