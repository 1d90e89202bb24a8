"""Follows which keys are down, for a display."""

from ...bindings.library import KEYS
from ...engine.events import ALL_NOTES_OFF, CONTROL, is_note_off, is_note_on, key_ids
from ...engine.plugin import Block, Hears, Plugin


class KeyWatcher(Plugin):
    name = "keys"
    hears = Hears.EVENTS

    def reset(self) -> None:
        self._down: frozenset[int] = frozenset()

    def process(self, block: Block) -> None:
        events, down = block.events, set(self._down)
        lifts_all = (events["status"] & 0xF0 == CONTROL) & (events["data1"] >= ALL_NOTES_OFF)
        for key_id, on, off, all_off in zip(
            key_ids(events).tolist(), is_note_on(events), is_note_off(events), lifts_all, strict=True
        ):
            if on:
                down.add(key_id)
            elif off:
                down.discard(key_id)
            elif all_off:
                down = {other for other in down if other // KEYS != key_id // KEYS}
        self._down = frozenset(down)

    @property
    def keys_down(self) -> tuple[int, ...]:
        return tuple(sorted({key_id % KEYS for key_id in self._down}))
