"""Custodians' notices. MT564 and ISO 20022 are read into one form, whose terms are read once."""
