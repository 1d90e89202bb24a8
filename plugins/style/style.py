"""A style, learned from a performance or built in."""

import json
import logging
import os
from abc import ABC, abstractmethod
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...bindings.decoder import CODE_SIZE
from ...engine.arrays import Floats
from ...engine.errors import AgogicError, quoted
from ...engine.files.midi import MidiFile
from ...engine.files.paths import PathLike
from ...engine.music.notes import checked_notes
from ...engine.music.performance import Performance, performance_of
from .expression import FLAT_VELOCITY_SPREAD
from .live_style import LiveStyle, learn_live_style
from .phrasing import Phrasing, View, learn_phrasing
from .touch import Touch, touch_of

BUILT_IN_STYLES = Path(__file__).with_name("styles.json")
FEWEST_NOTES, MOST_NOTES = 8, 20_000
NAME_OF_ROWS = "array"

log = logging.getLogger(__name__)


class Style(ABC):
    name: str
    touch: Touch

    @abstractmethod
    def phrasing(self, view: View) -> Phrasing: ...

    @abstractmethod
    def live(self) -> LiveStyle: ...


class Reference(Style):
    """Learns only what it is asked for."""

    def __init__(self, performance: Performance, name: str) -> None:
        if (count := len(performance.notes)) < FEWEST_NOTES:
            raise AgogicError(
                f'The reference "{name}" has too few notes: {count}. Choose one with at least {FEWEST_NOTES}.'
            )
        self.name, self.performance = name, performance._replace(notes=performance.notes[:MOST_NOTES])
        self.touch = touch_of(self.performance)
        self._phrasings: dict[View, Phrasing] = {}
        self._live: LiveStyle | None = None
        if self.touch.velocity_spread < FLAT_VELOCITY_SPREAD:
            log.warning('The reference "%s" has no dynamics, so it can only flatten the expression of a piece.', name)

    def phrasing(self, view: View) -> Phrasing:
        if view not in self._phrasings:
            self._phrasings[view] = learn_phrasing(view, self.performance)
        return self._phrasings[view]

    def live(self) -> LiveStyle:
        self._live = self._live or learn_live_style([self.performance], self.touch, np.zeros(CODE_SIZE))
        return self._live


class BuiltIn(Style):
    """What was learned from a reference, without its notes."""

    def __init__(self, name: str) -> None:
        self.name, self._stored = name, _built_in()[name]
        self.touch = Touch(**self._stored["touch"])

    def phrasing(self, view: View) -> Phrasing:
        return Phrasing(np.array(self._stored[view.name], np.float32))

    def live(self) -> LiveStyle:
        return LiveStyle.of(self.touch, np.zeros(CODE_SIZE), np.array(self._stored["live"]))

    @property
    def paper_code(self) -> Floats:
        return np.array(self._stored["paper_code"])


@cache
def _built_in() -> dict[str, Any]:
    return json.loads(BUILT_IN_STYLES.read_text(encoding="utf-8"))


def built_in_styles() -> dict[str, str]:
    """Names and descriptions."""
    return {name: entry["description"] for name, entry in _built_in().items()}


def load_style(source: PathLike | ArrayLike) -> Style:
    """From a built-in name, a MIDI file, or rows of start (s), duration (s), key and velocity."""
    if isinstance(source, str) and source.casefold() in _built_in():
        return BuiltIn(source.casefold())
    if not isinstance(source, str | os.PathLike):
        return Reference(Performance(checked_notes(source).in_time_order()), NAME_OF_ROWS)
    if not Path(source).suffix and not os.path.exists(source):  # noqa: PTH110 (Path.exists raises for a long name.)
        raise AgogicError(
            f'There is no style "{source}". Choose from {quoted(list(_built_in()))}, or give a MIDI file.'
        )
    return Reference(performance_of(MidiFile(source).score), str(source))
