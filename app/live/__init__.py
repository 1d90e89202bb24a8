"""Playing and listening on devices."""
