"""Turning music into styled music, and into sound."""
