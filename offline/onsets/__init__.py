"""The published onset methods of Gui et al., and the picture of onsets. The live detector is a plugin."""
