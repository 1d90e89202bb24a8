"""native/styler.h"""

from collections.abc import Sequence
from enum import IntFlag
from typing import Any, NamedTuple

from ._native import ffi, lib
from .decoder import Decoder
from .library import own
from .live_style import NativeStyle
from .node import Node

ADDED_TAG: int = lib.AG_ADDED_TAG


class Incident(IntFlag):
    KNOB_SET_STRENGTH = lib.AG_KNOB_SET_STRENGTH
    KNOB_CHOSE_STYLE = lib.AG_KNOB_CHOSE_STYLE
    FINE_VELOCITY_IGNORED = lib.AG_FINE_VELOCITY_IGNORED
    REAL_PEDAL_TOOK_OVER = lib.AG_REAL_PEDAL_TOOK_OVER
    PROGRAM_NOT_PEDALLED = lib.AG_PROGRAM_NOT_PEDALLED


class StylerStatus(NamedTuple):
    """An `ag_styler_status`."""

    serial: int
    strength_moves: int
    strength_value: int
    preset: int


class StylerNode(Node):
    def __init__(self, rate_hz: float, decoder: Decoder, presets: Sequence[NativeStyle]) -> None:
        self._decoder, self._presets = decoder, presets
        self._choices: list[tuple[Any, NativeStyle | None]] = []
        self._serial = 0
        pointers = [preset.pointer for preset in presets]
        state = own(lib.ag_styler_new(rate_hz, decoder.pointer, pointers, len(pointers)), lib.ag_styler_free)
        super().__init__(state, lib.ag_styler_node(state))

    def choose(self, style: NativeStyle | None) -> None:
        """It also lets go of the styles that the audio thread has done with. [one thread at a time]"""
        self._serial += 1
        choice = ffi.new("ag_style_choice *", (style.pointer if style else ffi.NULL, self._serial))
        in_use = self.status.serial
        self._choices = [*(each for each in self._choices if each[0].serial >= in_use), (choice, style)]
        lib.ag_styler_choose(self._state, choice)

    def forget(self) -> None:
        lib.ag_styler_forget(self._state)

    @property
    def status(self) -> StylerStatus:
        status = lib.ag_styler_read_status(self._state)
        return StylerStatus(*(getattr(status, name) for name in StylerStatus._fields))

    @property
    def incidents(self) -> Incident:
        return Incident(lib.ag_styler_incidents(self._state))

    @property
    def preset(self) -> int:
        """The one that the next note gets, from 1; or 0 for the last choice."""
        status = self.status
        return status.preset if status.serial == self._serial else 0
