"""Corpora on disk: their format, their names, and each way to make one."""
