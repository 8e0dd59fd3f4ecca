"""The event classes by family, and what they are made of: numbers, currencies, rule books."""
