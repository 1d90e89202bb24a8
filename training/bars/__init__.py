"""The trainer of the bar network."""
