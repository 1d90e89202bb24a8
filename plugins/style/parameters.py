"""The styler's settings. The DAW plug-in's build reads them too, so they need nothing that is compiled."""

from ...engine.parameters import Parameter

STRENGTH = Parameter("strength", 0, 1, 0.7, "", "How far the style takes over; 0 changes nothing")
MAX_DELAY = Parameter("max_delay_s", 0, 2, 0, "s", "The longest that the style may delay a note")
# MIDI leaves both free for any use.
STRENGTH_CC = Parameter("strength_cc", 0, 119, 16, "", "The controller that sets the strength; 0 is none", True)
STYLE_CC = Parameter("style_cc", 0, 119, 17, "", "The controller that chooses the style; 0 is none", True)
AUTO_PEDAL = Parameter("auto_pedal", 0, 1, 0, "", "Pedal with the harmony, until a real pedal moves", True)
STYLE_PARAMETERS = (STRENGTH, MAX_DELAY, STRENGTH_CC, STYLE_CC, AUTO_PEDAL)
