"""The terms of music, with one home each: notes, scores, the pedal, chords, keys and metres."""
