"""Follows the beat in the notes that are played."""
