"""Plugins that only watch: a recorder, a level meter and a log of events."""
