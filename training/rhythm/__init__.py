"""Makes the accent network and the language models."""
