"""What `play` and `listen` draw in a terminal."""

from ...plugins.monitor.meter import CLIPPING_DB
from ...plugins.tempo.reports import Beat
from ..live.drift import Deviation
from ..live.readout import Readout, metre_text
from ..live.status import Status
from .large_text import LargeText
from .tempo_history import COLOURS, History
from .terminal_page import Line, Page, Part, Row, line

NOTE_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
FLASH_S = 0.12
METER_CELLS, METER_FLOOR_DB, METER_HOT_DB = 48, -60, -6
NO_SIGNAL_DB = -80
NO_SIGNAL_AFTER_S, CLIPPING_SHOWN_S = 2.0, 3.0
LAMPS_CELLS, WIDEST_LAMP_CELLS = 64, 8


class Lamps:
    """One for each beat of the bar. It flashes when the beat falls, not when it is announced, and then glows."""

    def __init__(self) -> None:
        self._fallen: Beat | None = None

    def __call__(self, status: Status) -> tuple[Part, ...]:
        if status.beat and status.beat.time_s <= status.time_s:
            self._fallen = status.beat
        lamps: list[Part] = []
        beat, count = self._fallen, status.tempo.beats_per_bar if status.tempo else None
        each_cells = min(max(LAMPS_CELLS // (count or 4), 2), WIDEST_LAMP_CELLS)
        gap_cells = 2 if each_cells == WIDEST_LAMP_CELLS else 1
        for position in range(1, (count or 4) + 1):
            shade, style = "░", "dim"
            if count and beat and beat.position == position:
                shade = "█" if status.time_s - beat.time_s < FLASH_S else "▒"
                style = "bright_yellow" if position == 1 else "bright_green"
            lamps += [(shade * (each_cells - gap_cells), style), (" " * gap_cells, "")]
        return tuple(lamps)


def level_meter(level_db: float) -> tuple[Part, ...]:
    lit = round(METER_CELLS * min(1, max(0, 1 - level_db / METER_FLOOR_DB)))
    colour = "red" if level_db > CLIPPING_DB else "yellow" if level_db > METER_HOT_DB else "green"
    label = "no signal" if level_db < NO_SIGNAL_DB else "clipping" if level_db > CLIPPING_DB else f"{level_db:.0f} dB"
    return ("█" * lit, colour), ("░" * (METER_CELLS - lit), "dim"), (f" {label}", "")


def tempo_text(status: Status, readout: Readout) -> str:
    tempo = status.tempo
    if not tempo or not readout.bpm:
        return "waiting for a beat"
    return f"{readout.bpm:.1f} BPM in {metre_text(tempo)}, confidence {tempo.confidence:.0%}"


def large_verdict(deviation: Deviation | None) -> LargeText:
    word, style = (deviation.verdict, COLOURS[deviation.verdict]) if deviation else (" ", "")
    return LargeText(word, style, longest="dragging")


def drift_text(status: Status, deviation: Deviation | None) -> Part:
    if deviation:
        return deviation.text, COLOURS[deviation.verdict]
    return f"target {status.target_bpm:g} BPM" if status.target_bpm else "", ""


def tap_text(status: Status) -> Line:
    if status.tapped_bpm:
        return line(f"Counting as tapped ({status.tapped_bpm:.0f} BPM). Backspace undoes that.", "dim")
    return line("Half or double the tempo? Tap the beat on the space bar.", "dim")


def reading_lines(status: Status) -> list[Line]:
    return [
        line(
            f"{reading.plugin}  " + "  ".join(f"{name} {value:.4g}" for name, value in reading.values.items()),
            no_wrap=True,
        )
        for reading in status.readings
    ]


class PlayView:
    def __init__(self, without_style: str = "none") -> None:
        self._lamps, self._readout, self._without_style = Lamps(), Readout(), without_style

    def __call__(self, status: Status, has_keys: bool) -> Page:
        self._readout.follow(status)
        deviation = self._readout.deviation
        drift: list[Row] = []
        if status.target_bpm:
            drift = [Line((("Drift   ", ""), drift_text(status, deviation))), Line(), large_verdict(deviation)]
        style = f"{status.style}, at {status.strength:.0%}" if status.style else self._without_style
        keys = " ".join(f"{NOTE_NAMES[key % 12]}{key // 12 - 1}" for key in status.keys_down)
        return Page(
            line(f"Notes   {status.notes:<7}{keys}", no_wrap=True),
            *[line(f"Preset  {status.preset}", no_wrap=True)] * bool(status.preset),
            line(f"Style   {style}", no_wrap=True),
            line(f"Voices  {status.voices}"),
            line(f"Load    {status.load:.1%}"),
            line(f"Latency {1000 * status.latency_s:.1f} ms"),
            Line((("Level   ", ""), *level_meter(status.level_db))),
            Line((("Beat    ", ""), *self._lamps(status))),
            line(f"Tempo   {tempo_text(status, self._readout)}"),
            *drift,
            *reading_lines(status),
            *[Line(), tap_text(status)] * has_keys,
        )


class ListenView:
    def __init__(self, panel_url: str | None = None) -> None:
        """The page fills a small terminal, and would push the link out of it."""
        self._link = f"    Panel: {panel_url}" if panel_url else ""
        self._lamps, self._readout, self._history = Lamps(), Readout(), History()
        self._signal_s = 0.0

    def __call__(self, status: Status, has_keys: bool) -> Page:
        self._readout.follow(status)
        bpm, deviation = self._readout.whole_bpm, self._readout.deviation
        self._history.add(status.time_s, deviation)
        return Page(
            LargeText(f"{bpm:3}" if bpm else "---", "bold" if bpm else "dim", longest="240"),
            Line(),
            large_verdict(deviation),
            Line(),
            Line(self._lamps(status)),
            Line(),
            line(tempo_text(status, self._readout)),
            Line((drift_text(status, deviation),)),
            self._history.line(),
            Line(level_meter(status.level_db)),
            line(f"Latency {1000 * status.latency_s:.1f} ms{self._link}", "dim"),
            self._warning(status),
            *reading_lines(status),
            *[tap_text(status)] * has_keys,
        )

    def _warning(self, status: Status) -> Line:
        """Clipping is over in a moment, so its warning stays long enough to be read."""
        self._signal_s = status.time_s if status.level_db > NO_SIGNAL_DB else self._signal_s
        if status.clipped_s is not None and status.time_s - status.clipped_s < CLIPPING_SHOWN_S:
            return line("The input is clipping. Turn its gain down.", "bold red")
        if status.time_s - self._signal_s > NO_SIGNAL_AFTER_S:
            return line("No signal. Check the microphone, or choose another with --device.", "bold yellow")
        return Line()
