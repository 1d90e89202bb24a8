"""Sound that is running: what it shows, and what can be changed while it runs."""

import atexit
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import NamedTuple, Self

from ...bindings.library import FROM_CALLER
from ...engine.errors import AgogicError
from ...engine.extensions import Extension, Reading
from ...engine.files.paths import PathLike, check_output
from ...engine.hosts.live import Stats
from ...offline.styling.loading import StyleSource, load_style, style_files
from ...plugins.inlet.plugin import Inlet
from ...plugins.monitor.meter import LevelMeter
from ...plugins.monitor.recorder import TakeRecorder
from ...plugins.onsets.plugin import Onset
from ...plugins.piano.plugin import Piano
from ...plugins.stage.output import NOTICE_S, StageOutput
from ...plugins.style.plugin import Styler
from ...plugins.tempo.clock import MidiClock
from ...plugins.tempo.reports import Beat, Tempo
from ...plugins.tempo.taps import Taps
from ...plugins.tempo.tracker import LATENCY, LOW_BPM
from ..analysis.track import findings
from ..rendering.sound import Sound
from .count import Count
from .preset_switch import PresetSwitch
from .running_chain import RunningChain
from .status import Status
from .target import checked_target

UPDATE_S, CALM_UPDATE_S, SHORTEST_WAIT_S = 0.02, 0.25, 0.001

COUNTED_BPM = replace(LOW_BPM, name="bpm")

log = logging.getLogger(__name__)

Observer = Callable[[Status], None]


class Pace(NamedTuple):
    """How long a watch may sleep. A beat or a finding other than an onset always ends that."""

    interval_s: float
    wants_onsets: bool = False


class Session:
    """Sound that is running, made by `play` or `listen`. It ends with its `with` block, `close` or the program.

    Example:
        >>> with agogic.play(needs_keyboard=False) as session:
        ...     session.set_corpus("model")
        ...     session.set_style("singing")
        ...     session.set("strength", 0.3)
        ...     session.start_recording("chord.wav")
        ...     for key in (60, 64, 67):
        ...         session.send_midi(0x90, key, 80)
        ...     for status in session.watch():
        ...         if status.notes == 3:
        ...             break
        ...     session.panic()
        ...     session.stop_recording()
        >>> status.style, status.strength
        ('singing', 0.3)
    """

    def __init__(
        self,
        running: RunningChain,
        source: str,
        outputs: ExitStack,
        latency_s: float | None = None,
        files: Sequence[object] = (),
        target_bpm: float | None = None,
    ) -> None:
        self._running, self._host, self._outputs, self._files = running, running.host, outputs, files
        self._observers: list[Observer] = []
        self._hurries_until_s = 0.0
        self._tempo: Tempo | None = None
        self._beat: Beat | None = None
        self._readings: dict[str, Reading] = {}
        self._has_warned_of_drops = False
        self._taps, self._tracker = Taps(), running.tracker
        self._count = Count(self._host.chain, self._tracker, target_bpm)
        self._count.follow(None)
        self._given_latency_s = latency_s
        self._followed_timing: object = None
        self._meter, self._piano, self._styler = running.part(LevelMeter), running.find(Piano), running.find(Styler)
        self._inlet, self._switch = running.find(Inlet), running.find(PresetSwitch)
        self._stage = [plugin for plugin in self._host.chain.plugins if isinstance(plugin, StageOutput)]
        self._follow_latency()
        for output in self._stage:
            output.wall_time_s = lambda time_s: running.processed_s(time_s) + self._room_delay_s
        self.description = (
            f"Playing {source} on {running.device_text}" if source else f"Listening to {running.device_text}"
        )
        atexit.register(self.close)

    def watch(self, seconds: float | None = None) -> Iterator[Status]:
        """Yields a `Status` about 50 times a second and on each beat, until the music ends.

        Args:
            seconds: Also end this long after the session's start.
        """
        return self._watch(seconds, lambda _: Pace(UPDATE_S))

    def _watch(self, seconds: float | None, pace_after: Callable[[Status], Pace]) -> Iterator[Status]:
        while True:
            is_last = self._host.is_finished or (seconds is not None and self._host.elapsed_s >= seconds)
            status = self._status()
            for observe in self._observers:
                observe(status)
            yield status
            if is_last:
                return
            interval_s, wants_onsets = (
                Pace(UPDATE_S) if time.monotonic() < self._hurries_until_s else pace_after(status)
            )
            beat, left_s = status.beat, interval_s if seconds is None else seconds - self._host.elapsed_s
            beat_in_s = beat.time_s - self._host.time_s if beat and beat.time_s > status.time_s else interval_s
            wait_s = max(min(interval_s, beat_in_s, left_s, max(self._host.score_left_s, UPDATE_S)), SHORTEST_WAIT_S)
            if interval_s <= UPDATE_S:
                time.sleep(wait_s)
            else:
                self._host.await_news(wait_s, except_for=() if wants_onsets else (Onset,))
            self._host.check_device()

    def wait(self, seconds: float | None = None) -> None:
        """Like `watch`, with nothing to show.

        Args:
            seconds: Also end this long after the session's start.
        """
        for _ in self._watch(seconds, lambda _: Pace(CALM_UPDATE_S)):
            pass

    def set(self, name: str, value: float) -> None:
        """Changes a number while the sound runs.

        Args:
            name: One of the numbers of `Sound`, or a plugin's parameter, as in "tremolo.depth".
            value: Within that parameter's range.
        """
        owner, _, parameter = name.rpartition(".")
        for plugin in self._host.chain.plugins:
            is_meant = owner == plugin.name if isinstance(plugin, Extension) else hasattr(Sound, name)
            if is_meant and parameter in plugin.values:
                self._host.chain.set(plugin, parameter, value)
                return
        raise AgogicError(f'Nothing in this session has a parameter "{name}".')

    def set_style(self, style: StyleSource | None) -> None:
        """Changes the style, from the next note on.

        Args:
            style: As `Sound.style`. None plays as written.
        """
        self._running.part(Styler).choose(None if style is None else load_style(style))
        self._files = (*self._files, *style_files(style))

    def set_corpus(self, name: str) -> None:
        """Changes the piano from the next note on, while those that sound ring on.

        Args:
            name: As `Sound.corpus`.
        """
        self._running.sound.set_corpus(name)

    def set_preset(self, name: str) -> None:
        """Changes the piano, the style and the settings of their sound, while the notes that sound ring on.

        Args:
            name: That of one of `presets()`.
        """
        self._running.part(PresetSwitch).choose(name)

    def set_midi_port(self, name: str | None) -> None:
        """Changes the keyboard.

        Args:
            name: Part of a MIDI input's name. None is every keyboard.
        """
        self._host.choose_keyboard(name)

    def send_midi(self, status: int, data1: int, data2: int = 0) -> None:
        """Plays a channel message now, as if it came from a keyboard.

        Args:
            status: Its kind and channel, from 128 to 239. 0x90 is a note-on on channel 1.
            data1: The key or the controller, from 0 to 127.
            data2: The velocity or the value, from 0 to 127.
        """
        self._running.send_midi((status, data1, data2), FROM_CALLER)

    def panic(self) -> None:
        """Lifts every key and pedal, and silences what rings."""
        self._host.panic()

    def start_recording(self, path: PathLike) -> None:
        """Records until `stop_recording` or `close`. It ends the recording that this began before, if any.

        Args:
            path: The audio file to write.
        """
        styler = self._running.find(Styler)  # A preset may have brought in a recording as the style.
        check_output(path, (*self._files, styler and styler.style and styler.style.name))
        self._host.catch_up(recorder := self._running.part(TakeRecorder))
        try:
            # The tap stays open, so nothing is lost between two takes.
            recorder.start(path, lambda: self._host.engage(recorder, False))
        finally:
            self._host.engage(recorder, recorder.recorded_s is not None)

    def stop_recording(self) -> None:
        """Ends what `start_recording` began, if anything."""
        self._host.engage(recorder := self._running.part(TakeRecorder), False)
        self._host.catch_up(recorder)
        recorder.stop()

    def tap(self) -> None:
        """Call it on three or more beats in a row, to settle between half and double the tempo until the song ends."""
        if bpm := self._taps.add(time.perf_counter()):
            self.count_near(bpm)

    def count_near(self, bpm: float) -> None:
        """The same as tapping a tempo.

        Args:
            bpm: From 40 to 240.
        """
        self._count.tap(COUNTED_BPM.check(bpm))

    def forget_taps(self) -> None:
        """Leaves the choice between half and double the tempo to the target again, or without one to the tracker."""
        self._count.tap(None)

    def set_target(self, bpm: float | None) -> None:
        """Changes the tempo that rushing and dragging are measured from. It also settles between half and double.

        Args:
            bpm: From 40 to 240. None measures from the tempo that each song begins in.
        """
        self._count.aim_at(checked_target(bpm))

    def stats(self) -> Stats:
        """The totals so far, which `--stats` would write."""
        return self._host.stats()

    def close(self) -> None:
        """Stops the sound. A recording is kept, whatever ended the session."""
        atexit.unregister(self.close)
        try:
            self._host.close()
        finally:
            self._outputs.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _follow_latency(self) -> None:
        """The room hears an output after the tracker does, and an input before. A server may change both."""
        stream = self._host.stream
        latencies_s = stream.input_latency_s, stream.output_latency_s, stream.clock_latency_s
        if (timing := (stream.rate_hz, stream.block_frames, latencies_s)) == self._followed_timing:
            return
        self._followed_timing, self._latency_s = timing, self._running.latency_s
        if self._host.routing.input:
            latency_s = stream.input_latency_s if self._given_latency_s is None else self._given_latency_s
            self._room_delay_s = -min(LATENCY.high, latency_s)
        else:
            self._room_delay_s = stream.output_latency_s
        notice_s = NOTICE_S + stream.block_frames / stream.rate_hz if self._stage else 0
        self._host.chain.set(self._tracker, LATENCY.name, min(max(notice_s - self._room_delay_s, 0), LATENCY.high))
        if clock := self._running.find(MidiClock):
            clock.lead_s = stream.clock_latency_s - self._room_delay_s

    def _status(self) -> Status:
        self._follow_latency()
        reports = findings(self._host.take_reports())
        found = tuple(replace(each, time_s=max(0.0, each.time_s + self._room_delay_s)) for each in reports)
        for finding in found:
            if isinstance(finding, Tempo):
                self._tempo = finding
            elif isinstance(finding, Beat):
                self._beat = finding
            elif isinstance(finding, Reading):
                self._readings[finding.plugin] = finding
        self._count.follow(self._tempo.bpm if self._tempo else None)
        if self._host.chain.dropped and not self._has_warned_of_drops:
            self._has_warned_of_drops = True
            log.warning("This machine is too busy: analysis or recording has skipped some input. The sound goes on.")
        meter, piano, inlet, styler, switch = self._meter, self._piano, self._inlet, self._styler, self._switch
        style = styler.style if styler else None
        return Status(
            time_s=self._host.time_s,
            found=found,
            tempo=self._tempo,
            beat=self._beat,
            level_db=meter.level_db,
            load=self._host.recent_load,
            notes=self._host.chain.native.notes,
            voices=piano.sounding_voices if piano else 0,
            keys_down=inlet.keys_down if inlet else (),
            clipped_s=meter.clipped_s,
            tapped_bpm=self._count.tapped_bpm,
            style=style.name if style else None,
            strength=styler.values["strength"] if styler else None,
            readings=tuple(self._readings.values()),
            latency_s=self._latency_s,
            target_bpm=self._count.target_bpm,
            preset=switch.playing if switch else None,
        )


# These are for the panel and the terminal. As methods they would be part of the public API.
def running_chain_of(session: Session) -> RunningChain:
    return session._running


def watch_calmly(session: Session, seconds: float | None, pace_after: Callable[[Status], Pace]) -> Iterator[Status]:
    """Like `watch`, but at a pace that may depend on the last status."""
    return session._watch(seconds, pace_after)


def hurry(session: Session, until_s: float) -> None:
    """Up to this time of `time.monotonic`, even a calm watch is as quick as `watch`. [any thread]"""
    was_calm, session._hurries_until_s = time.monotonic() > session._hurries_until_s, until_s
    if was_calm:
        session._host.announce_news()


@contextmanager
def observing(session: Session, observer: Observer) -> Iterator[None]:
    """The observer gets each status that `watch` yields, on that thread."""
    session._observers.append(observer)
    try:
        yield
    finally:
        session._observers.remove(observer)
