"""Makes the built-in model piano."""
