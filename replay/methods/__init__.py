"""How an index goes from close to close."""
