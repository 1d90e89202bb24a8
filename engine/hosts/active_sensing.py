"""Active sensing: the one way to learn that a keyboard behind a MIDI interface has lost its cable or its power."""

import logging
import math
import time

ACTIVE_SENSING = 0xFE
# A keyboard that senses says something every 0.3 s. The rest is room for a busy machine.
LONGEST_SILENCE_S = 1.0

log = logging.getLogger(__name__)


class SensingWatch:
    """Of one keyboard. Its counts need not begin at 0."""

    def __init__(self, name: str, messages: int = 0, sensings: float = 0) -> None:
        self._name, self._messages, self._sensings = name, messages, sensings
        self._heard_s, self.expects_more = 0.0, False

    def excuse(self) -> None:
        """The silence to come has a known cause."""
        self.expects_more, self._sensings = False, math.inf

    def has_fallen_silent(self, messages: int, sensings: int) -> bool:
        """From the counts so far. True once, and not again until the keyboard has sensed anew."""
        if messages != self._messages:
            self._heard_s = time.monotonic()
        self.expects_more |= sensings > self._sensings
        self._messages, self._sensings = messages, sensings
        if not self.expects_more or time.monotonic() < self._heard_s + LONGEST_SILENCE_S:
            return False
        self.expects_more = False
        log.warning('"%s" has stopped answering, so its notes are released. Check its cable.', self._name)
        return True
