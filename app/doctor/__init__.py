"""Looks this computer over, for `agogic doctor`."""
