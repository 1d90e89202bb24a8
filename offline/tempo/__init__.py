"""The tempo, beats and bars of a whole recording. The live tracker is a plugin."""
