"""Makes the onset network."""
