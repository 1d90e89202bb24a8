"""What a style is, how it is learned from a performance, and the live styler."""
