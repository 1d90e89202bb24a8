"""The process that turns a take into a score."""

import json
import sys
from pathlib import Path

from ...engine.music.signatures import checked_key
from ..analysis.rhythm import RHYTHM_METHODS, checked_hints, save_transcribed, timed
from ..analysis.summary import summary_of
from ..analysis.takes import open_take
from .jobs import ORDER, reporting, step, tell

RESULTS = ("score.musicxml", "on-the-grid.mid")


def work(folder: Path) -> None:
    order = json.loads((folder / ORDER).read_bytes())
    path, title = folder / order["take"], Path(order["name"]).stem
    with reporting({str(path): order["name"]} | {str(folder / name): name for name in RESULTS}):
        given = checked_hints(RHYTHM_METHODS[0], None, order["bpm_range"], order["metre"])
        take = open_take(path, step("Finding the notes", 0, 0.7))._replace(name=title)
        step("Finding the bars", 0.7, 1)
        timing, transcription = timed(take, RHYTHM_METHODS[0], given)
        for name in RESULTS:
            save_transcribed(folder / name, take, timing, transcription, checked_key(order["key"]))
        tell(summary=summary_of(timing))


if __name__ == "__main__":
    work(Path(sys.argv[1]))
