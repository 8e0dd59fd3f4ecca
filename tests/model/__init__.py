"""A slow, plain model of an index in exact fractions. It imports nothing from the product."""
