"""Installed as `agogic.plugins.mosaic`, the path that other packages import `Instrument` from. See offline/mosaic."""
