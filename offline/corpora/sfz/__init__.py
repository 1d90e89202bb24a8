"""SFZ instruments to corpus units."""
