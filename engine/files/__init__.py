"""Reading and writing MIDI and audio files."""
