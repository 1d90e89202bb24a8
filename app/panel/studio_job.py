"""The process that styles a piece and renders it before and after. It prints each change of its state as JSON."""

import json
import logging
import os
import sys
from pathlib import Path

from ...engine.errors import AgogicError
from ...engine.files.midi import MidiFile
from ...engine.progress import Progress
from ..rendering.render import render_file
from ..rendering.sound import Sound
from ..rendering.stylize import stylize_file
from .uploads import with_shown_names

ORDER, PIECE = "order.json", "piece.mid"
RESULTS = STYLED, BEFORE, AFTER, NOTES = ("styled.mid", "before.wav", "after.wav", "notes.json")
NICENESS, MOST_WARNINGS = 10, 8


def tell(**changes: object) -> None:
    print(json.dumps(changes), flush=True)


def step(name: str, first: float, last: float) -> Progress:
    tell(step=name, share=first)
    return lambda share: tell(share=round(first + share * (last - first), 3))


class Warnings(logging.Handler):
    def __init__(self, names: dict[str, str]) -> None:
        super().__init__(logging.WARNING)
        self._names, self._texts = names, list[str]()

    def emit(self, record: logging.LogRecord) -> None:
        text = with_shown_names(record.getMessage(), self._names)
        if text not in self._texts and len(self._texts) < MOST_WARNINGS:
            self._texts.append(text)
            tell(warnings=self._texts)


def work(folder: Path) -> None:
    order, piece, styled = json.loads((folder / ORDER).read_bytes()), folder / PIECE, folder / STYLED
    names = order["names"] | {str(styled): order["names"][str(piece)]}
    logging.getLogger("agogic").addHandler(Warnings(names))
    try:
        stylize_file(piece, styled, order["style"], **order["options"], on_progress=step("Styling", 0, 0.4))
        sound = Sound(corpus=order["corpus"])
        render_file(piece, folder / BEFORE, sound, on_progress=step("Rendering the original", 0.4, 0.7))
        render_file(styled, folder / AFTER, sound, on_progress=step("Rendering the result", 0.7, 1))
        rolls = [MidiFile(path).score.notes().with_known_durations().rows().round(3) for path in (piece, styled)]
        (folder / NOTES).write_text(json.dumps([roll.tolist() for roll in rolls]), encoding="utf-8")
        tell(step="Done", share=1, is_done=True)
    except AgogicError as error:
        tell(error=with_shown_names(str(error), names))


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    work(Path(sys.argv[1]))
