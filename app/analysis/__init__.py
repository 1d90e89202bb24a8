"""Finding things in a recording or a take: tempo, rhythm, onsets, atoms and notes."""
