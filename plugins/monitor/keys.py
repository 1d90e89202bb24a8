"""Follows how the keys move, for as long as a display wants to know."""

from collections import deque
from typing import NamedTuple

from ...bindings.library import EASE_EVENT, KEYS
from ...engine.events import ALL_NOTES_OFF, CONTROL, NOTE_OFF, NOTE_ON, key_ids
from ...engine.plugin import Block, Hears, Setup, Unhurried

UP, EASED = 0, -1
UNREAD_MOVES = 4096


class KeyMove(NamedTuple):
    time_s: float
    key: int
    velocity: int
    """Or `UP`, or `EASED` when the styler lets the damper touch."""


class KeyWatcher(Unhurried):
    """No move wakes it. The display has it catch up."""

    name = "keys"
    hears = Hears.EVENTS
    is_on_demand = True

    def prepare(self, setup: Setup) -> None:
        self._rate_hz = setup.rate_hz

    def reset(self) -> None:
        self._down: frozenset[int] = frozenset()
        self._moves = deque[KeyMove](maxlen=UNREAD_MOVES)

    def process(self, block: Block) -> None:
        down, rows = set(self._down), block.events[["frame", "kind", "status", "data1", "data2"]].tolist()
        for (frame, kind, status, number, value), key_id in zip(rows, key_ids(block.events).tolist(), strict=True):
            time_s, message = frame / self._rate_hz, status & 0xF0
            if kind == EASE_EVENT:
                self._moves.append(KeyMove(time_s, number, EASED))
            elif message == NOTE_ON and value:
                down.add(key_id)
                self._moves.append(KeyMove(time_s, number, value))
            elif message in (NOTE_ON, NOTE_OFF):
                down.discard(key_id)
                self._moves.append(KeyMove(time_s, number, UP))
            elif message == CONTROL and number >= ALL_NOTES_OFF:
                lifted = {other for other in down if other // KEYS == key_id // KEYS}
                down -= lifted
                self._moves.extend(KeyMove(time_s, other % KEYS, UP) for other in lifted)
        self._down = frozenset(down)

    def lose_sight(self, time_s: float) -> None:
        """It will miss the release of the keys that are down, so they end here."""
        down, self._down = self._down, frozenset()
        self._moves.extend(KeyMove(time_s, key_id % KEYS, UP) for key_id in down)

    def take_moves(self) -> list[KeyMove]:
        return [self._moves.popleft() for _ in range(len(self._moves))]


class SoundedKeys(KeyWatcher):
    """For the place after the styler."""

    name = "sounded keys"
