"""How often the cables are looked at."""

import time

from .jack import JackStream
from .midi_bridge import MidiBridge

# A JACK server announces its ports, but not a stall, a new default device, or a keyboard that has fallen silent.
CABLE_POLL_S, SENSING_POLL_S, SETTLED_POLL_S = 0.2, 0.5, 1.0
# It announces a port before that can be connected, and many at a time.
SETTLING_S, BURST_S = 2.0, 0.05


class CablePace:
    def __init__(self, jack: JackStream, midi: MidiBridge) -> None:
        self._jack, self._midi, self._changed_s = jack, midi, time.monotonic()

    def wait_s(self) -> float:
        if not self._jack.is_settled or self._midi.has_ports or time.monotonic() < self._changed_s + SETTLING_S:
            return CABLE_POLL_S
        return SENSING_POLL_S if self._jack.hears_active_sensing else SETTLED_POLL_S

    def follow_change(self) -> None:
        """Lets the rest of the server's announcements come."""
        self._changed_s = time.monotonic()
        time.sleep(BURST_S)
