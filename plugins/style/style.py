"""What every style offers, and the built-in ones. offline/styling/reference.py learns others."""

import json
from abc import ABC, abstractmethod
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .live_style import LiveStyle
from .touch import Touch

BUILT_IN_STYLES = Path(__file__).with_name("styles.json")


class Style(ABC):
    name: str
    touch: Touch

    @abstractmethod
    def live(self) -> LiveStyle: ...


class BuiltIn(Style):
    """What was learned from a reference, without its notes."""

    def __init__(self, name: str) -> None:
        self.name, self.stored = name, _built_in()[name]
        self.touch = Touch(**self.stored["touch"])

    def live(self) -> LiveStyle:
        return LiveStyle.of(self.touch, np.array(self.stored["code"]), np.array(self.stored["live"]))


@cache
def _built_in() -> dict[str, Any]:
    return json.loads(BUILT_IN_STYLES.read_text(encoding="utf-8"))


def built_in_styles() -> dict[str, str]:
    """Names and descriptions."""
    return {name: entry["description"] for name, entry in _built_in().items()}
