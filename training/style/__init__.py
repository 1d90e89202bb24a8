"""Makes the style networks, the built-in styles, and the weights of the paper's method."""
