"""Causal onset detection by matching pursuit (Gui et al.)."""
