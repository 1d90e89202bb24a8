"""What `play` and `listen` draw in a terminal."""

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.text import Text

from ..live import Status

NOTE_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
FLASH_S = 0.12
METER_CELLS, METER_FLOOR_DB, METER_HOT_DB = 40, -60, -6
NO_SIGNAL_DB, CLIPPING_DB = -80, -0.1
GLYPHS = {
    "0": "### #.# #.# #.# ###",
    "1": ".#. ##. .#. .#. ###",
    "2": "### ..# ### #.. ###",
    "3": "### ..# ### ..# ###",
    "4": "#.# #.# ### ..# ..#",
    "5": "### #.. ### ..# ###",
    "6": "### #.. ### #.# ###",
    "7": "### ..# ..# ..# ..#",
    "8": "### #.# ### #.# ###",
    "9": "### #.# ### ..# ###",
    "-": "... ... ### ... ...",
    " ": "... ... ... ... ...",
}
# The large number holds until the tempo is this far from it, so that 120.5 does not flicker.
HOLD_BPM = 0.7


def large(text: str) -> str:
    rows = zip(*(GLYPHS[character].split() for character in text), strict=True)
    return "\n".join(".".join(row).replace("#", "███").replace(".", "   ") for row in rows)


def beat_lamps(status: Status) -> Text:
    """One lamp for each beat of the bar; the current one flashes."""
    lamps = Text()
    beat, count = status.beat, status.tempo.beats_per_bar if status.tempo else None
    for position in range(1, (count or 4) + 1):
        if count and beat and beat.position == position and status.time_s - beat.time_s < FLASH_S:
            lamps.append("██████", "bright_yellow" if position == 1 else "bright_green")
        else:
            lamps.append("░░░░░░", "dim")
        lamps.append("  ")
    return lamps


def level_meter(level_db: float) -> Text:
    lit = round(METER_CELLS * min(1, max(0, 1 - level_db / METER_FLOOR_DB)))
    colour = "red" if level_db > CLIPPING_DB else "yellow" if level_db > METER_HOT_DB else "green"
    label = "no signal" if level_db < NO_SIGNAL_DB else "clipping" if level_db > CLIPPING_DB else f"{level_db:.0f} dB"
    return Text.assemble(("█" * lit, colour), ("░" * (METER_CELLS - lit), "dim"), f" {label}")


def tempo_text(status: Status) -> str:
    tempo = status.tempo
    return f"{tempo.bpm:.1f} BPM, confidence {tempo.confidence:.0%}" if tempo and tempo.bpm else "waiting for a beat"


def play_view(status: Status) -> RenderableType:
    keys = " ".join(f"{NOTE_NAMES[key % 12]}{key // 12 - 1}" for key in status.keys_down)
    lines = Group(
        Text(f"Notes   {status.notes:<7}{keys}", no_wrap=True),
        Text(f"Voices  {status.voices}"),
        Text(f"Load    {status.load:.1%}"),
        Text.assemble("Level   ", level_meter(status.level_db)),
        Text.assemble("Tempo   ", beat_lamps(status), tempo_text(status)),
    )
    return Padding(lines, (1, 2))


class ListenView:
    def __init__(self) -> None:
        self._shown_bpm = 0

    def __call__(self, status: Status) -> RenderableType:
        bpm = status.tempo.bpm if status.tempo else None
        if bpm and abs(bpm - self._shown_bpm) > HOLD_BPM:
            self._shown_bpm = round(bpm)
        number = Text(large(f"{self._shown_bpm:3}" if bpm else "---"), "bold" if bpm else "dim", no_wrap=True)
        blank = Text()
        lines = Group(
            number, blank, Text(tempo_text(status)), blank, beat_lamps(status), blank, level_meter(status.level_db)
        )
        return Padding(lines, (1, 2))
