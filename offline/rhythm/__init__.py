"""Written rhythm, beats and bars from the onsets of a performance."""
