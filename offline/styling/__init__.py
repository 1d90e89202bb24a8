"""Styles a whole piece, for `stylize` and `render`. What a style is, and live styling, are in plugins/style."""
