"""Corpora of recorded or modelled notes: their format, and the embedded AHDSR piano."""
