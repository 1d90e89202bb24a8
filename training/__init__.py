"""Makes the shipped weights. It is run from a clone, and is not installed."""
