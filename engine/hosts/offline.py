"""Drives a chain as fast as it will go, with the workers in step, so that the same input gives the same output."""

import math
from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np

from ..arrays import Audio
from ..chain import Chain
from ..errors import AgogicError
from ..music.score import Score
from ..parameters import BLOCK
from ..plugin import Report

# Workers look at these intervals whatever the block size is, so that it cannot change their results.
PLAYING_STEP_FRAMES = 4096
# Just after each step of an analysis at 22.05 kHz, so that no finding waits for the next look.
LISTENING_STEP_S, LISTENING_LAG_S = 256 / 22050, 0.0005
LAST_CHORD_HEARD_S = 0.05


class OfflineHost:
    def __init__(self, chain: Chain, block_frames: int = int(BLOCK.default)) -> None:
        self._chain = chain
        self._block_frames = int(BLOCK.check(block_frames))

    def play(self, score: Score) -> Iterator[Audio]:
        """The sound from the score's time zero to its end, and on until all is silent."""
        for audio, _ in self._steps(score, PLAYING_STEP_FRAMES):
            yield audio

    def follow(self, score: Score) -> Iterator[Report]:
        """Feeds notes in, in steps as short as a live worker would see, until they have all been heard."""
        for _, reports in self._steps(score, round(LISTENING_STEP_S * self._chain.rate_hz), LAST_CHORD_HEARD_S):
            yield from reports

    def _steps(self, score: Score, frames: int, after_s: float = 0) -> Iterator[tuple[Audio, list[Report]]]:
        self._chain.reset()
        native = self._chain.native
        events = score.events(self._chain.rate_hz)
        event_frames = events["frame"].copy()
        end_frame = round((score.end_s + after_s) * self._chain.rate_hz)
        queued = 0
        for stop in count(frames, frames):
            due = int(np.searchsorted(event_frames, stop))
            if native.score_queue.write(events[queued:due]) < due - queued:
                raise AgogicError(f"The music has {due - queued} events at once, which is more than can be played.")
            queued = due
            yield native.process(stop - native.frame, self._block_frames), self._step_workers()
            if stop > end_frame and not native.is_sounding:
                self._chain.tidy()
                return

    def transform(self, pieces: Iterable[Audio]) -> Iterator[Audio]:
        for piece in pieces:
            yield self._chain.native.process(len(piece), self._block_frames, piece)
            self._step_workers()

    def listen(self, pieces: Iterable[Audio]) -> Iterator[Report]:
        """Feeds audio in, in steps as short as a live worker would see."""
        self._chain.reset()
        native, stops = self._chain.native, self._listening_stops()
        frame, stop = 0, next(stops)
        for piece in pieces:
            while len(piece):
                audio, piece = piece[: stop - frame], piece[stop - frame :]
                native.process(len(audio), self._block_frames, audio)
                if (frame := frame + len(audio)) == stop:
                    yield from self._step_workers()
                    stop = next(stops)
        yield from self._step_workers()

    def _listening_stops(self) -> Iterator[int]:
        """The frames of the grid, but for those at which no worker has anything to do."""
        rate_hz, due_s = self._chain.rate_hz, 0.0
        for number in count(1):
            if (time_s := number * LISTENING_STEP_S + LISTENING_LAG_S) >= due_s:
                yield math.ceil(time_s * rate_hz)
                due_s = min([worker.due_s for worker in self._chain.workers], default=0.0)

    def _step_workers(self) -> list[Report]:
        return [report for worker in self._chain.workers for report in worker.step()]
