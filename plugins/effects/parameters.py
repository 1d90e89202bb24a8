"""The room's settings. The DAW plug-in's build reads them too, so they need nothing that is compiled."""

from ...engine.parameters import Parameter

REVERB = Parameter("reverb", 0, 1, 0.2, "", "How much of the room is heard; 0 is off")
ROOM_PARAMETERS = (REVERB,)
