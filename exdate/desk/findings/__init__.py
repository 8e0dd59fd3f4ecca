"""Findings, which stay open until they are mended or dismissed."""
