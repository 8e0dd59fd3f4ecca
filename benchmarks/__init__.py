"""exdate beside its peers, on generated data. Run: python3 scripts/benchmark"""
