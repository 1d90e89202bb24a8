"""The AHDSR sound unit: its synthesis, its fit to recordings, its files, and the built-in model piano."""
