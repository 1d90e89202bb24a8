"""Errors and warnings that name their place in a score."""

import logging
from xml.etree.ElementTree import Element

from ...engine.errors import AgogicError
from ...engine.files.paths import PathLike

LARGEST_NUMBER = 1e12
QUOTED_CHARACTERS = 30

log = logging.getLogger(__name__)


class Faults:
    """Whoever reads keeps `part` and `bar` up to date."""

    def __init__(self, path: PathLike) -> None:
        self.path, self.part, self.bar = path, "", ""
        self._warned = set[str]()

    def error(self, fault: str, remedy: str = "Correct it, or export the score again.") -> AgogicError:
        return AgogicError(f"{self._place()}: {fault}. {remedy}")

    def warn(self, message: str) -> None:
        """Only the first time."""
        if message not in self._warned:
            self._warned.add(message)
            log.warning("%s: %s.", self._place(), message)

    def number(
        self, text: str | None, what: str, least: float = -LARGEST_NUMBER, most: float = LARGEST_NUMBER
    ) -> float:
        if (value := number_in(text)) is None or not least <= value <= most:
            raise self.error(f'{what} is "{_short(text)}", which is not possible' if text else f"{what} is missing")
        return value

    def child_number(self, element: Element, tag: str, otherwise: float, least: float, most: float) -> float:
        text = element.findtext(tag)
        return self.number(text, f"<{tag}>", least, most) if text and text.strip() else otherwise

    def _place(self) -> str:
        part, bar = f'part "{_short(self.part)}"', f"bar {_short(self.bar)}"
        return ", ".join([f'"{self.path}"', *[part] * bool(self.part), *[bar] * bool(self.bar)])


def number_in(text: str | None) -> float | None:
    """Programs in some countries write a decimal comma."""
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        return None
    return value if abs(value) <= LARGEST_NUMBER else None


def _short(text: str | None) -> str:
    return " ".join((text or "").split())[:QUOTED_CHARACTERS]
