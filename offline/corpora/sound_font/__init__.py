"""Reads a preset of an SF2 or SF3 sound font."""
