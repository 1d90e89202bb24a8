"""Plugins that pass the beat on to the rest of the stage, over OSC and Ableton Link."""
