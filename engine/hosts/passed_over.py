"""Names the MIDI ports that were not taken for keyboards, each once, since one of them may be a keyboard after all."""

import re

from ..errors import quoted
from .midi_ports import OWN_PORTS

MOST_NAMED = 6
# The empty port that Linux always has, and an engine's own, also as a bridge renames them.
NEVER_A_KEYBOARD = re.compile(rf"Midi[ -]Through|{OWN_PORTS}( \(capture\))?$")


class PassedOver:
    def __init__(self) -> None:
        self._told: set[str] = set()
        self._last_seen: set[str] = set()

    def tell(self, names: list[str]) -> str:
        """A sentence, or nothing if there is no news."""
        new = [name for name in dict.fromkeys(names) if name not in self._told and not NEVER_A_KEYBOARD.search(name)]
        self._told.update(new)
        more = f" and {len(new) - MOST_NAMED} more that `agogic devices` lists" * (len(new) > MOST_NAMED)
        return f"To play from another port, name it with --midi: {quoted(new[:MOST_NAMED])}{more}." if new else ""

    def tell_of_new(self, names: list[str]) -> str:
        """Only of those that were there at the last look too. One that has just come may yet be taken."""
        seen, self._last_seen = self._last_seen, set(names)
        return self.tell([name for name in names if name in seen])
