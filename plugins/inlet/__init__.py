"""Where the keyboards enter a live chain."""
