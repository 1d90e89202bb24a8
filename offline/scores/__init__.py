"""Reads a MusicXML score, and performs it literally. `reading.py` is the way in."""
