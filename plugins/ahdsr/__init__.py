"""The AHDSR sound unit: its synthesis, its fit to recordings, and the embedded piano."""
