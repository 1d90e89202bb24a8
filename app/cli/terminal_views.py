"""What `play` and `listen` draw in a terminal."""

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.text import Text

from ...plugins.monitor.meter import CLIPPING_DB
from ...plugins.tempo.reports import Beat
from ..live.session import Status
from .tempo_history import History

NOTE_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
FLASH_S = 0.12
METER_CELLS, METER_FLOOR_DB, METER_HOT_DB = 48, -60, -6
NO_SIGNAL_DB = -80
NO_SIGNAL_AFTER_S, CLIPPING_SHOWN_S = 2.0, 3.0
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


class Lamps:
    """One for each beat of the bar. It flashes when the beat falls, not when it is announced, and then glows."""

    def __init__(self) -> None:
        self._fallen: Beat | None = None

    def __call__(self, status: Status) -> Text:
        if status.beat and status.beat.time_s <= status.time_s:
            self._fallen = status.beat
        lamps, beat, count = Text(), self._fallen, status.tempo.beats_per_bar if status.tempo else None
        for position in range(1, (count or 4) + 1):
            if count and beat and beat.position == position:
                is_flashing = status.time_s - beat.time_s < FLASH_S
                lamps.append(
                    "██████" if is_flashing else "▒▒▒▒▒▒", "bright_yellow" if position == 1 else "bright_green"
                )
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
    if not tempo or not tempo.bpm or not tempo.beats_per_bar:
        return "waiting for a beat"
    metre = f"{3 * tempo.beats_per_bar}/8" if tempo.subdivision == 3 else f"{tempo.beats_per_bar}/4"
    return f"{tempo.bpm:.1f} BPM in {metre}, confidence {tempo.confidence:.0%}"


def tap_text(status: Status) -> Text:
    if status.tapped_bpm:
        return Text(f"Counting as tapped ({status.tapped_bpm:.0f} BPM). Backspace undoes that.", "dim")
    return Text("Half or double the tempo? Tap the beat on the space bar.", "dim")


def reading_lines(status: Status) -> list[Text]:
    return [
        Text(
            f"{reading.plugin}  " + "  ".join(f"{name} {value:.4g}" for name, value in reading.values.items()),
            no_wrap=True,
        )
        for reading in status.readings
    ]


class PlayView:
    def __init__(self) -> None:
        self._lamps = Lamps()

    def __call__(self, status: Status, has_keys: bool) -> RenderableType:
        keys = " ".join(f"{NOTE_NAMES[key % 12]}{key // 12 - 1}" for key in status.keys_down)
        lines = Group(
            Text(f"Notes   {status.notes:<7}{keys}", no_wrap=True),
            Text(f"Style   {status.style}, at {status.strength:.0%}" if status.style else "Style   none", no_wrap=True),
            Text(f"Voices  {status.voices}"),
            Text(f"Load    {status.load:.1%}"),
            Text(f"Latency {1000 * status.latency_s:.1f} ms"),
            Text.assemble("Level   ", level_meter(status.level_db)),
            Text.assemble("Beat    ", self._lamps(status)),
            Text(f"Tempo   {tempo_text(status)}"),
            *reading_lines(status),
            *[Text(), tap_text(status)] * has_keys,
        )
        return Padding(lines, (1, 2))


class ListenView:
    def __init__(self) -> None:
        self._lamps, self._history = Lamps(), History()
        self._shown_bpm = 0
        self._signal_s = 0.0

    def __call__(self, status: Status, has_keys: bool) -> RenderableType:
        bpm = status.tempo.bpm if status.tempo else None
        if bpm and abs(bpm - self._shown_bpm) > HOLD_BPM:
            self._shown_bpm = round(bpm)
        self._history.add(status.time_s, bpm)
        lines = Group(
            Text(large(f"{self._shown_bpm:3}" if bpm else "---"), "bold" if bpm else "dim", no_wrap=True),
            Text(),
            Text(tempo_text(status)),
            Text(),
            self._lamps(status),
            Text(),
            self._history.line(),
            self._history.verdict(),
            Text(),
            level_meter(status.level_db),
            Text(f"Latency {1000 * status.latency_s:.1f} ms", "dim"),
            self._warning(status),
            *reading_lines(status),
            *[tap_text(status)] * has_keys,
        )
        return Padding(lines, (1, 2))

    def _warning(self, status: Status) -> Text:
        """Clipping is over in a moment, so its warning stays long enough to be read."""
        self._signal_s = status.time_s if status.level_db > NO_SIGNAL_DB else self._signal_s
        if status.clipped_s is not None and status.time_s - status.clipped_s < CLIPPING_SHOWN_S:
            return Text("The input is clipping. Turn its gain down.", "bold red")
        if status.time_s - self._signal_s > NO_SIGNAL_AFTER_S:
            return Text("No signal. Check the microphone, or choose another with --device.", "bold yellow")
        return Text()
