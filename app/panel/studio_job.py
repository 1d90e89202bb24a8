"""The process that styles a piece and renders it before and after."""

import json
import sys
from pathlib import Path

from ...engine.files.midi import MidiFile
from ...engine.music.performance import performance_of
from ...offline.styling.tempo_curve import tempo_curve
from ..rendering.render import render_file
from ..rendering.sound import Sound
from ..rendering.styled_music import open_piece
from ..rendering.stylize import stylize_file
from .jobs import ORDER, reporting, step

RESULTS = STYLED, BEFORE, AFTER, NOTES, CURVES = ("styled.mid", "before.wav", "after.wav", "notes.json", "curves.json")


def work(folder: Path) -> None:
    order = json.loads((folder / ORDER).read_bytes())
    piece, styled = folder / order["piece"], folder / STYLED
    with reporting(order["names"] | {str(styled): order["names"][str(piece)]}):
        stylize_file(piece, styled, order["style"], **order["options"], on_progress=step("Styling", 0, 0.4))
        sound = Sound(corpus=order["corpus"])
        render_file(piece, folder / BEFORE, sound, on_progress=step("Rendering the original", 0.4, 0.7))
        render_file(styled, folder / AFTER, sound, on_progress=step("Rendering the result", 0.7, 1))
        _describe(piece, styled, folder)


def _describe(piece: Path, styled: Path, folder: Path) -> None:
    """What the page draws. Each item is a pair, for before and after."""
    source = open_piece(piece)
    before, after = sides = performance_of(source.score), performance_of(MidiFile(styled).score)
    curve = tempo_curve(before.notes, after.notes, source.file.grid() if source.file else None)
    rolls = [side.notes.with_known_durations().rows().round(3).tolist() for side in sides]
    curves = {
        "pedals_s": [side.pedals_s.round(3).tolist() for side in sides],
        "beats_s": curve.beats_s.round(3).tolist(),
        "tempi": curve.tempi.round(1).tolist(),
        "unit": curve.unit,
    }
    for name, content in ((NOTES, rolls), (CURVES, curves)):
        (folder / name).write_text(json.dumps(content), encoding="utf-8")


if __name__ == "__main__":
    work(Path(sys.argv[1]))
