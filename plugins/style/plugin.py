"""The styler, whose node styles each note as it comes."""

import logging
import threading

from ...bindings.styler import Incident, StylerNode
from ...engine.errors import AgogicError
from ...engine.plugin import Plugin, Setup
from .live_style import shipped_decoder
from .parameters import STRENGTH, STRENGTH_CC, STYLE_CC, STYLE_PARAMETERS
from .style import BuiltIn, Style, built_in_styles

NOTICES = {
    Incident.KNOB_SET_STRENGTH: "MIDI controller {strength_cc:g} has taken over the style's strength. "
    "To prevent that, use --strength-cc 0.",
    Incident.KNOB_CHOSE_STYLE: "MIDI controller {style_cc:g} has chosen another style. "
    "To prevent that, use --style-cc 0.",
    Incident.FINE_VELOCITY_IGNORED: "MIDI controller 16 follows every key, as from a Disklavier in XP mode, "
    "so it is not taken for a knob.",
    Incident.REAL_PEDAL_TOOK_OVER: "A sustain pedal has moved, so the automatic pedal stops.",
    Incident.PROGRAM_NOT_PEDALLED: "The automatic pedal leaves out a channel whose MIDI program is not a piano.",
}

log = logging.getLogger(__name__)


class Styler(Plugin):
    name = "style"
    parameters = STYLE_PARAMETERS

    def __init__(self, style: Style | None, **values: float) -> None:
        self._node: StylerNode | None = None
        self._choosing, self._strength_moves = threading.Lock(), 0
        super().__init__(**values)
        if (number := self.values[STYLE_CC.name]) and number == self.values[STRENGTH_CC.name]:
            raise AgogicError(f"Controller {number} cannot set both the strength and the style. Give each its own.")
        self._chosen, self._presets = style, [*map(BuiltIn, built_in_styles())]

    @property
    def values(self) -> dict[str, float]:
        """The strength follows its controller, which only the node hears."""
        with self._choosing:
            if self._node and (status := self._node.status).strength_moves != self._strength_moves:
                self._strength_moves, self._values[STRENGTH.name] = status.strength_moves, status.strength_value / 127
        return self._values

    @values.setter
    def values(self, values: dict[str, float]) -> None:
        self._values = values

    @property
    def style(self) -> Style | None:
        """It follows its controller too."""
        return [self._chosen, *self._presets][self._node.preset if self._node else 0]

    def prepare(self, setup: Setup) -> StylerNode:
        presets = [preset.live().native for preset in self._presets]
        self._node, self._strength_moves = StylerNode(setup.rate_hz, shipped_decoder(), presets), 0
        self.choose(self._chosen)
        return self._node

    def reset(self) -> None:
        self._told = Incident(0)

    def tidy(self) -> None:
        """Says once how the messages have overruled a setting."""
        incidents = self._node.incidents if self._node else self._told
        for incident in incidents & ~self._told:
            log.warning("%s", NOTICES[incident].format(**self.values))
        self._told |= incidents

    def begin_export(self) -> None:
        if self._node:
            self._node.forget()

    def choose(self, style: Style | None) -> None:
        """From the next note on. It also becomes the controller's first choice. [any thread]"""
        native = style.live().native if style else None  # Slow the first time, so outside the lock.
        with self._choosing:
            self._chosen = style
            if self._node:
                self._node.choose(native)
