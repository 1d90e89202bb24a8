"""The piano's settings. The DAW plug-in's build reads them too, so they need nothing that is compiled."""

from ...engine.parameters import Parameter

VOICES = Parameter("voices", 1, 1024, 256, "", "The most notes that sound at once", is_integer=True)
VOLUME = Parameter("volume_db", -60, 12, 0, "dB", "Output level")
VELOCITY_CURVE = Parameter("velocity_curve", -1, 1, 0, "", "Touch, from heavy to light")
TUNING = Parameter("tuning_hz", 392, 493, 440, "Hz", "The pitch of the A above middle C")
TRANSPOSE = Parameter("transpose", -24, 24, 0, "semitones", "Moves every note", is_integer=True)
RESONANCE = Parameter("resonance", 0, 1, 0.4, "", "Sympathetic resonance under the pedal; 0 is off")
PIANO_PARAMETERS = (VOICES, VOLUME, VELOCITY_CURVE, TUNING, TRANSPOSE, RESONANCE)
