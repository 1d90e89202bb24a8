"""What the stage's outputs share: a thread of their own, on which each beat is due by the clock on the wall."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import NamedTuple

from ...bindings.driver import now_s
from ...engine.plugin import Block, Hears, Plugin
from ..tempo.reports import Beat, Tempo

# The tracker is asked for each beat this much sooner, and a block more, since its worker may have to wait.
NOTICE_S = 0.04
# A beat outside these limits comes from a stall or from an export, and is dropped.
MOST_LATE_S, MOST_EARLY_S = 0.25, 1.0
# A device that stops takes the tracker with it, so nobody would report the loss.
LOST_AFTER_S = 4.0
IDLE_S, ENDING_S = 1.0, 2.0

log = logging.getLogger(__name__)


class Cue(NamedTuple):
    """A beat with its tempo."""

    due_s: float
    """By `now_s`."""
    position: int
    beats_per_bar: int
    bpm: float
    beat_bpm: float
    """Twice `bpm` in a metre such as 7/8, whose tempo counts quarters."""
    confidence: float

    @property
    def period_s(self) -> float:
        return 60 / self.beat_bpm


class StageOutput(Plugin):
    """The tracker's worker only fills a queue, so nothing that the network does can reach it."""

    hears = Hears.REPORTS
    wall_time_s: Callable[[float], float]
    """When the room hears a time of the chain, by `now_s`."""

    def __init__(self) -> None:
        super().__init__()
        self.wall_time_s = lambda _: math.nan
        self._cues: SimpleQueue[Cue | None] = SimpleQueue()
        self._beat: Beat | None = None
        self._is_ending = False

    def process(self, block: Block) -> None:
        for report in block.reports:
            if isinstance(report, Beat):
                self._beat = report
            elif isinstance(report, Tempo):
                beat, self._beat = self._beat, None
                bar, bpm, beat_bpm = report.beats_per_bar, report.bpm, report.beat_bpm
                if not (bar and bpm and beat_bpm):
                    self._cues.put(None)
                elif beat:
                    due_s = self.wall_time_s(beat.time_s)
                    self._cues.put(Cue(due_s, beat.position, bar, bpm, beat_bpm, report.confidence))

    @contextmanager
    def live(self) -> Iterator[None]:
        self._is_ending = False
        thread = threading.Thread(target=self._run_guarded, name=f"agogic {self.name}", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._is_ending = True
            self._cues.put(None)
            thread.join(ENDING_S)

    def run(self) -> None:
        """Goes through `cues`. [its own thread]"""
        raise NotImplementedError

    def cues(self) -> Iterator[Cue | None]:
        """Each beat as soon as it is known. None while there is no beat: at once, then each second, and at the end."""
        yield None
        patience_s = IDLE_S
        while not self._is_ending:
            cue = None
            with suppress(Empty):
                cue = self._cues.get(timeout=patience_s)
            if self._is_ending:
                break
            if cue is None or -MOST_LATE_S < cue.due_s - now_s() < MOST_EARLY_S:
                patience_s = LOST_AFTER_S if cue else IDLE_S
                yield cue
        yield None

    def _run_guarded(self) -> None:
        try:
            self.run()
        except Exception as error:
            log.warning("The %s output stopped: %s. The sound goes on.", self.name, error)


def sleep_until(due_s: float) -> None:
    """On Windows a sleep is exact, where the timeout of a queue is not."""
    if (wait_s := due_s - now_s()) > 0:
        time.sleep(wait_s)
