"""The paper's style transfer (thesis 2.2.5): Adam moves each note's velocity, legato and delay.

One code for every window would level the dynamics. So a style is a few codes, from its softest windows to its
loudest, and each window is drawn to the code of its own rank.
"""

import math
import time

import numpy as np

from ....engine.arrays import Floats
from ....engine.errors import AgogicError
from ....engine.music.notes import Notes
from .descent import Descent
from .links import Progress
from .losses import Objective, batches, judge
from .voices import separate_voices
from .windows import LEGATOS, LONGEST_SPAN_S, SPANS, VELOCITIES, VELOCITY_SPREAD, Lines, features

STRIDE, PHASE_STEP = 16, 7
"""Each step sees every 16th window, and any 16 steps in a row see them all."""
LEGATO_RANGE = (0.1, 2.0)
LEGATO_STEP, DELAY_STEP = 0.4, 0.25
"""What a step of one spread of velocity comes to in legato, and as a share of the longest delay."""
MOMENTUM, MEMORY = 0.9, 0.999
SEPARATION_SHARE = 0.5
RANKS = 6
VELOCITY_PER_KEY = 0.2
"""Where the input has no dynamics, its higher voices rank as the louder."""


DEFAULT_DESCENT = Descent()


def style_code(notes: Notes) -> Floats:
    """RANKS by components: the mean position of a reference's windows of each rank."""
    if not len(notes):
        raise AgogicError("A style cannot be learned from no notes. Give a performance.")
    lines, aim = Lines(notes, separate_voices(notes)), DEFAULT_DESCENT.objective()
    windows = batches(np.arange(lines.window_count))
    positions = np.vstack([judge(lines.as_played(each), aim).positions for each in windows])
    in_order = np.argsort(_loudness(lines), kind="stable").repeat(RANKS)
    return np.array([positions[rank].mean(axis=0, dtype=float) for rank in np.split(in_order, RANKS)])


def _loudness(lines: Lines) -> Floats:
    """Of each window."""
    values = lines.velocities + VELOCITY_PER_KEY * lines.keys
    return np.concatenate([values[lines.members(each)].mean(axis=1) for each in batches(np.arange(lines.window_count))])


def quality_losses(notes: Notes, settings: Descent = DEFAULT_DESCENT) -> Floats:
    """One for each window, voice after voice: how far it is from what the autoencoder takes for human playing."""
    lines, aim = Lines(notes, separate_voices(notes)), settings.objective()
    windows = batches(np.arange(lines.window_count))
    return np.concatenate([np.zeros(0), *(judge(lines.as_played(each), aim).quality_losses for each in windows)])


def descend(
    notes: Notes,
    code: Floats,
    settings: Descent,
    max_delay_s: float,
    deadline: float = math.inf,
    on_progress: Progress = lambda share: None,
) -> Notes:
    """The same notes, played in the style of `code`. Past `deadline`, a time.monotonic(), gives the best so far."""

    def advance(share: float) -> None:
        if time.monotonic() > deadline:
            raise _OutOfTimeError
        on_progress(share)

    styled = notes
    try:
        if len(notes) and settings.steps:
            advance(0)
            voices = separate_voices(styled, on_progress=lambda share: advance(SEPARATION_SHARE * share))
            variables = DescentVariables(Lines(styled, voices), max_delay_s)
            aims = [settings.objective(row) for row in code]
            least, adam = math.inf, _Adam()
            for step in range(settings.steps + 1):
                advance(SEPARATION_SHARE + (1 - SEPARATION_SHARE) * step / (settings.steps + 1))
                loss, gradient = variables.loss_and_gradient(aims, step * PHASE_STEP)
                if loss < least:
                    least, styled = loss, variables.applied_to(notes)
                # The rate falls to nothing, or the changing choice of windows would be left behind as jitter.
                variables.move(-settings.learning_rate * (1 - step / settings.steps) * adam.direction(gradient))
    except _OutOfTimeError:
        pass
    on_progress(1.0)
    return styled


class DescentVariables:
    """What the descent moves: `values` has rows of velocity, legato and delay (s), in the order of the lines."""

    def __init__(self, lines: Lines, max_delay_s: float) -> None:
        self._lines, self._max_delay_s = lines, max_delay_s
        self.values = np.array([lines.velocities, lines.legatos, np.zeros(len(lines.keys))])
        places = np.argsort(np.argsort(_loudness(lines), kind="stable"))
        self._shares = (places + 0.5) / len(places)

    def loss_and_gradient(self, aims: list[Objective], phase: int) -> tuple[float, Floats]:
        """Over windows that cover every note: their mean loss, and the gradient of their sum. An aim is one rank's."""
        lines, spans_s = self._lines, self._spans_s()
        windows, loss, by_feature = lines.covering(STRIDE, phase), 0.0, np.zeros_like(self.values)
        ranks = (self._shares[windows] * len(aims)).astype(int)
        for aim, batch in ((aim, batch) for rank, aim in enumerate(aims) for batch in batches(windows[ranks == rank])):
            members = lines.members(batch)
            judged = judge(features(members, lines.keys, spans_s, self.values[0], self.values[1]), aim)
            loss += float(np.sum(judged.quality_losses + judged.style_losses, dtype=float))
            for row, part in zip(by_feature, (VELOCITIES, LEGATOS, SPANS), strict=True):
                row += np.bincount(members.ravel(), judged.gradients[:, part].ravel(), len(row))
        by_span = by_feature[2] * (lines.is_joined & (spans_s < LONGEST_SPAN_S)) / LONGEST_SPAN_S
        # A delay shortens the note's own span, and lengthens the one before.
        by_delay = -np.diff(by_span, prepend=0)
        return loss / len(windows), np.array([by_feature[0] / VELOCITY_SPREAD, by_feature[1], by_delay])

    def move(self, steps: Floats) -> None:
        lines, units = self._lines, np.array([VELOCITY_SPREAD, LEGATO_STEP, DELAY_STEP * self._max_delay_s])
        velocities, legatos, delays_s = self.values + steps * units[:, None]
        # No note may give up more than half of its span, so that a voice stays in order.
        room_s = np.where(lines.is_joined, lines.spans_s / 2, self._max_delay_s)
        before_s = np.cumsum(room_s) - room_s
        delays_s = np.minimum.accumulate((np.maximum(delays_s, 0) + before_s)[::-1])[::-1] - before_s
        self.values[0] = np.clip(velocities, 1, 127)
        self.values[1] = np.clip(legatos, np.minimum(lines.legatos, LEGATO_RANGE[0]), LEGATO_RANGE[1])
        self.values[2] = np.clip(delays_s, 0, self._max_delay_s)

    def applied_to(self, notes: Notes) -> Notes:
        places = np.argsort(self._lines.order)
        velocities, legatos, delays_s = self.values[:, places]
        return Notes(notes.start_s + delays_s, legatos * self._spans_s()[places], notes.key, velocities)

    def _spans_s(self) -> Floats:
        spans_s = self._lines.spans_s
        return np.maximum(spans_s + self._lines.is_joined * np.diff(self.values[2], append=0), spans_s / 2)


class _Adam:
    def __init__(self) -> None:
        self._steps = 0
        self._mean: Floats = np.zeros(())
        self._power: Floats = np.zeros(())

    def direction(self, gradient: Floats) -> Floats:
        self._steps += 1
        self._mean = MOMENTUM * self._mean + (1 - MOMENTUM) * gradient
        self._power = MEMORY * self._power + (1 - MEMORY) * gradient**2
        return self._mean / (1 - MOMENTUM**self._steps) / (np.sqrt(self._power / (1 - MEMORY**self._steps)) + 1e-12)


class _OutOfTimeError(Exception):
    pass
