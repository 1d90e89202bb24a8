"""Makes the beat network and the tempo classifier."""
