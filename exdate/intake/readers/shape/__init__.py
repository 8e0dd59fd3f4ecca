"""Finding the table in a file's rows: titles and header above it, totals and notes below."""
