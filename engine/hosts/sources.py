"""The numbers by which a chain tells the messages of one keyboard from those of another."""

from collections import deque

from ...bindings.library import FROM_UNKNOWN, KEYBOARD_SOURCES

# Both may have keyboards at the same time.
JACK_SOURCES, RTMIDI_SOURCES = KEYBOARD_SOURCES[::2], KEYBOARD_SOURCES[1::2]


class SourceNumbers:
    """A number is used again as late as may be, since the news of its loss may still be on its way to the chain."""

    def __init__(self, numbers: range) -> None:
        self._free = deque(numbers)

    def take(self) -> int:
        return self._free.popleft() if self._free else FROM_UNKNOWN

    def give_back(self, source: int) -> None:
        if source != FROM_UNKNOWN:
            self._free.append(source)
