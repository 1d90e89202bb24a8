"""The live tracker of tempo, beats and bars, and the MIDI clock that follows it."""
