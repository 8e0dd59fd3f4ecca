"""Replays that start from snapshots, and the snapshots that they leave."""
