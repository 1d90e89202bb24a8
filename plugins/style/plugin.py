"""The styler, whose node styles each note as it comes."""

import threading

from ...bindings.styler import StylerNode
from ...engine.errors import AgogicError
from ...engine.plugin import Plugin, Setup
from .live_style import shipped_decoder
from .parameters import STRENGTH, STRENGTH_CC, STYLE_CC, STYLE_PARAMETERS
from .style import BuiltIn, Style, built_in_styles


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
