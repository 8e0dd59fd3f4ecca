"""The command line. It parses, calls the Python API and prints."""

from exdate.cli.program import main

__all__ = ["main"]
