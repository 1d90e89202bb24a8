"""Runs a chain on a sound device, with a thread for each worker, one for MIDI and one that watches the cables."""

import math
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...bindings.driver import Driver
from ...bindings.library import EVENT, FROM_UNKNOWN, KEYBOARD_SOURCES
from ..chain import Chain
from ..errors import AgogicError
from ..events import ALL_NOTES_OFF, ALL_SOUND_OFF, CONTROL, SOFT, SOSTENUTO, SUSTAIN, loss_events, midi_events
from ..music.score import Score
from ..plugin import Plugin, Report
from ..worker import Worker
from .audio_devices import JACK
from .cable_pace import CABLE_POLL_S, CablePace
from .jack import JackStream
from .midi_bridge import MidiBridge
from .portaudio import PortAudioStream
from .priority import PriorityKeeper, is_real_time
from .routing import MidiOutlet, Routing
from .stream import Stream
from .threads import HostThreads

# Workers sleep until their taps ring. These polls are for what nobody announces.
MIDI_POLL_S = 0.001
SCORE_POLL_S = 0.5
TIDY_POLL_S = 1.0
# Python's default would let a busy worker keep a key press waiting for 5 ms.
GIL_SWITCH_S = 0.0005
FADE_OUT_S = 0.1
PIPEWIRE_PRIORITY_S = 1.0
# How long the ending waits to wind a worker down.
BUSY_S = 0.5
UNREAD_REPORTS = 1 << 14
LIFTING = (SUSTAIN, SOSTENUTO, SOFT, ALL_NOTES_OFF)


@dataclass(frozen=True)
class Stats:
    """Loads are the time spent on a block, as a share of its duration."""

    blocks: int
    xruns: int
    """Dropouts that the device reported, or that showed as lost time, whichever program caused them."""
    late_blocks: int
    """Blocks that the engine itself took too long over."""
    notes: int
    dropped: int
    """Events and slices of audio that a worker was too late for. The sound is not affected."""
    load_p50: float
    load_p99: float
    load_max: float
    own_late_blocks: int = 0
    own_load_max: float = 0.0
    """These two count only the audio thread's processor time, and so not the system's pauses. On Windows they do."""


class LiveHost:
    """Starts when it is made, and runs until `close`."""

    def __init__(self, chain: Chain, routing: Routing, score: Score | None = None) -> None:
        self.chain, self.routing, self._score = chain, routing, score
        self._reports: deque[Report] = deque(maxlen=UNREAD_REPORTS)
        self._has_news = threading.Event()
        self._no_news: tuple[type[Report], ...] = ()
        self._cabling, self._is_open = threading.Lock(), True
        self._failures: list[str] = []
        # Those who use the device stop before it is closed, and the workers after, to finish what it left them.
        self._stagehands, self._workers = HostThreads(self._failures), HostThreads(self._failures)
        self._fatal: AgogicError | None = None
        self._stepping = {worker: threading.Lock() for worker in chain.workers}
        self._unqueued = score.events(chain.rate_hz) if score else np.zeros(0, EVENT)
        self._queue_score()
        self._driver = Driver(chain.native, chain.rate_hz, *map(routing.channels_of, (routing.input, routing.output)))
        outlet = next((plugin.tap.events for plugin in chain.plugins if isinstance(plugin, MidiOutlet)), None)
        with ExitStack() as opened:
            opened.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(GIL_SWITCH_S)
            for plugin in chain.plugins:
                opened.enter_context(plugin.live())
            opened.callback(self._workers.stop)
            self._jack = (
                JackStream(self._driver, chain.rate_hz, routing, outlet) if routing.device.host_api == JACK else None
            )
            self.stream: Stream = self._jack or PortAudioStream(self._driver, chain.rate_hz, routing)
            opened.callback(self.stream.close)
            # jackd gives its clients the priority that it was started with.
            is_jackd, patience_s = self._jack and not routing.device.is_pipewire, PIPEWIRE_PRIORITY_S * bool(self._jack)
            self._priority = None if is_jackd else PriorityKeeper(self._driver, patience_s)
            self.midi = opened.enter_context(closing(MidiBridge(chain, self._driver, routing, self.stream, outlet)))
            opened.callback(self._leave_the_device)
            opened.callback(self._fall_silent)
            self._off_clock_s, self._last_look = 0.0, (self.time_s, time.monotonic())
            self._keep_priority()
            self._start_threads()
            self._opened = opened.pop_all()

    @property
    def time_s(self) -> float:
        return self.chain.native.frame / self.chain.rate_hz

    @property
    def elapsed_s(self) -> float:
        """Like `time_s`, but by the clock on the wall while the device is away or stalled, or an export runs."""
        return (self._last_look[0] if self._is_freewheeling else self.time_s) + self._off_clock_s

    @property
    def score_left_s(self) -> float:
        return math.inf if self._score is None else self._score.end_s - self.time_s

    @property
    def recent_load(self) -> float:
        return self._driver.recent_load

    @property
    def xruns(self) -> int:
        return self._driver.xruns

    @property
    def is_real_time(self) -> bool | None:
        """Whether the audio thread has that priority. None where it cannot be told."""
        return is_real_time(self._driver.thread)

    @property
    def is_finished(self) -> bool:
        """Whether the score has ended and died away. Without a score, only once it is closed."""
        if not self._is_open:
            return True
        return self._score is not None and self.time_s > self._score.end_s and not self.chain.native.is_sounding

    def await_news(self, longest_s: float, except_for: tuple[type[Report], ...]) -> None:
        """Any report of another kind ends the wait."""
        self._no_news = except_for
        self._has_news.wait(longest_s)

    def announce_news(self) -> None:
        self._has_news.set()

    def take_reports(self) -> list[Report]:
        self._has_news.clear()
        return [self._reports.popleft() for _ in range(len(self._reports))]

    def engage(self, plugin: Plugin, is_engaged: bool = True) -> None:
        """Opens or closes the tap of one that is on demand. [any thread]"""
        if worker := self._worker_of(plugin):
            worker.tap.set_open(is_engaged)

    def catch_up(self, plugin: Plugin) -> None:
        """Has it process what waits, on the calling thread."""
        if worker := self._worker_of(plugin):
            self._step(worker)

    def keyboard_names(self) -> list[str]:
        with self._cabling:
            return self.midi.port_names() if self._is_open and not self.stream.is_lost else []

    def choose_keyboard(self, name: str | None) -> None:
        """None is every keyboard. The keys and pedals that are down are lifted."""
        with self._cabling:
            if not self._is_open or self.stream.is_lost or not self.routing.takes_keys:
                raise AgogicError("This session takes no MIDI input now, so it has no port to choose.")
            self.midi.choose(name)
        self._send_everywhere(*LIFTING)

    def panic(self) -> None:
        self._send_everywhere(*LIFTING, ALL_SOUND_OFF)

    def check_device(self) -> None:
        """Raises if the device has gone for good."""
        if self._fatal:
            raise self._fatal

    def stats(self) -> Stats:
        timings = self._driver.timings()
        return Stats(
            blocks=timings.blocks,
            xruns=timings.xruns,
            late_blocks=timings.late_blocks,
            notes=self.chain.native.notes,
            dropped=self.chain.dropped,
            load_p50=round(timings.load_quantile(0.5), 4),
            load_p99=round(timings.load_quantile(0.99), 4),
            load_max=round(timings.max_load, 4),
            own_late_blocks=timings.own_late_blocks,
            own_load_max=round(timings.own_max_load, 4),
        )

    def close(self) -> None:
        """Stops the sound and lets the workers finish what it left them. Raises if one of them had failed."""
        self._opened.close()
        if self._failures:
            raise AgogicError(self._failures.pop(0))

    @property
    def _is_freewheeling(self) -> bool:
        return bool(self._is_open and self._jack and self._jack.is_freewheeling)

    def _send_everywhere(self, *controllers: int) -> None:
        messages = [(CONTROL | channel, number, 0) for channel in range(16) for number in controllers]
        self.chain.send(midi_events(0, np.array(messages)))

    def _fall_silent(self) -> None:
        """Stopping the device in mid-note would click, and leave another instrument sounding or a DAW running."""
        for worker, lock in self._stepping.items():
            if lock.acquire(timeout=BUSY_S):
                for plugin in worker.plugins:
                    plugin.wind_down()
                lock.release()
        if self.routing.sends_notes or self.chain.native.is_sounding:
            self.chain.native.refuse_notes()
            self.panic()
            block_s = self.stream.block_frames / self.stream.rate_hz
            time.sleep(0 if self.stream.is_lost else FADE_OUT_S + block_s)

    def _keep_priority(self) -> None:
        if self._priority and not self.stream.is_lost and not self._is_freewheeling:
            self._priority.maintain()

    def _look_after_cables(self) -> None:
        if self._fatal or not self._is_open:
            return
        was_lost = self.stream.is_lost
        was_off_clock = was_lost or self._is_freewheeling or bool(self._jack and self._jack.has_stalled)
        try:
            with self._cabling:
                lost = self.stream.maintain() | self.midi.maintain()
        except AgogicError as error:
            self._fatal = error
            self.announce_news()
            return
        self._keep_priority()
        if self.stream.is_lost and not was_lost:
            lost = set(KEYBOARD_SOURCES)
            if self._score is None:
                self._send_everywhere(*LIFTING)
        if lost:  # What nobody is known to hold may have been theirs.
            self.chain.send(loss_events({*lost, FROM_UNKNOWN}))
        (time_s, wall_s), self._last_look = self._last_look, (self.time_s, time.monotonic())
        passed_s, waited_s = self._last_look[0] - time_s, self._last_look[1] - wall_s
        if was_off_clock or self.stream.is_lost or passed_s > 2 * waited_s + 1:
            self._off_clock_s += waited_s - passed_s

    def _start_threads(self) -> None:
        for worker in self.chain.workers:
            may_hang = not worker.plugins[0].must_finish
            wait_s = partial(self._worker_wait_s, worker)
            self._workers.repeat(worker.name, self._stepper(worker), wait_s, worker.bell, may_hang=may_hang)
        repeat = self._stagehands.repeat
        repeat("tidying", self.chain.tidy, TIDY_POLL_S)
        if jack := self._jack:
            pace = CablePace(jack, self.midi)
            repeat("cables", self._look_after_cables, pace.wait_s, jack.on_change, on_ring=pace.follow_change)
            export = partial(jack.serve_export, self._begin_export, self._step_all)
            repeat("export", export, lambda: 0 if self._is_freewheeling else math.inf, jack.on_export, may_hang=True)
        else:
            repeat("cables", self._look_after_cables, CABLE_POLL_S)
        if (midi := self.midi).is_needed:
            repeat("MIDI", partial(midi.exchange, MIDI_POLL_S), lambda: 0 if midi.has_ports else math.inf, midi.on_port)
        if len(self._unqueued):
            repeat("score", self._queue_score, SCORE_POLL_S)

    def _worker_wait_s(self, worker: Worker) -> float:
        """An export steps the workers itself, and their alarms would go off in every block."""
        if self._is_freewheeling:
            return CABLE_POLL_S
        worker.set_alarm()
        return math.inf

    def _worker_of(self, plugin: Plugin) -> Worker | None:
        """None once that has failed."""
        return next((worker for worker in self.chain.workers if plugin in worker.plugins), None)

    def _leave_the_device(self) -> None:
        with self._cabling:
            self._is_open = False
        self._stagehands.stop()

    def _stepper(self, worker: Worker) -> Callable[[], None]:
        """In an export, a worker that ran between two steps would make the result depend on chance."""
        return lambda: None if self._is_freewheeling else self._step(worker)

    def _step(self, worker: Worker) -> None:
        with self._stepping[worker]:
            try:
                if reports := worker.step():
                    self._reports.extend(reports)
                    if not all(isinstance(report, self._no_news) for report in reports):
                        self._has_news.set()
            except Exception as error:
                self._workers.note_failure(worker.name, error)
                worker.plugins.clear()

    def _step_all(self) -> None:
        for worker in self.chain.workers:
            self._step(worker)

    def _begin_export(self) -> None:
        self._step_all()
        for plugin in self.chain.plugins:
            plugin.begin_export()

    def _queue_score(self) -> None:
        self._unqueued = self._unqueued[self.chain.native.score_queue.write(self._unqueued) :]
