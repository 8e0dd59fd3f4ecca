"""The rules of futures and option rolls."""
