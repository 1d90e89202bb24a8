"""Instruments that are played as their makers published them: what SFZ and sound fonts have in common."""
