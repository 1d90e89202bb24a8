"""A recording as Gabor atoms, for `decompose`."""
