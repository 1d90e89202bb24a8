"""Turns the recent past and a style into a plan for whichever note comes next."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...bindings.library import KEYS
from ...bindings.styler import PLAN
from ...engine.arrays import Floats
from . import features
from .autoencoder import shipped_autoencoder
from .style import Style

LOWEST_KEY, HIGHEST_KEY = 21, 108
# The rows of a plan: in a chord, in a run, at a walking pace, after a pause.
GAP_LIMITS_S = (features.CHORD_S, 0.16, 0.6, np.inf)
TYPICAL_GAPS_S = (0.012, 0.1, 0.3, 1.0)

# The player's habits are judged over so many notes that a crescendo is not taken for one.
HABIT_NOTES = 300
HABIT_PRIOR_NOTES = 4
RECENT_NOTES = 128
PLAYER_SHARE_OF_SPREAD = 0.75
SLOPE_RANGE = (0.4, 1.2)
# A regression predicts less spread than there is.
VELOCITY_SHAPE_GAIN = 1.4
LEGATO_SHAPE_GAIN = 0.4
STRETCH_RANGE = (0.35, 2.4)

FIGURE_NOTES, FIGURE_SPAN_S, FIGURE_LONGEST_HOLD_S, FIGURE_HOLD_RATIO = 3, 2.5, 0.6, 2.0


@dataclass
class Habit:
    """A running mean and variance that start from a guess."""

    mean: float
    variance: float
    count: int = HABIT_PRIOR_NOTES

    def add(self, value: float) -> None:
        self.count = min(self.count + 1, HABIT_NOTES)
        departure = value - self.mean
        self.mean += departure / self.count
        self.variance += (departure * (value - self.mean) - self.variance) / self.count


class Planner:
    def __init__(self, style: Style) -> None:
        self._style = style
        self._readout = style.readout.astype(np.float32)
        self._autoencoder = shipped_autoencoder()
        self._notes = np.zeros((0, 4))
        self._sounding: dict[int, int] = {}
        self._note_count = 0
        self._velocity = Habit(features.VELOCITY_CENTRE, features.VELOCITY_UNIT**2)
        self._velocity_shape, self._legato_shape = Habit(0, 0), Habit(0, 0)
        self._shapes = np.zeros((len(GAP_LIMITS_S), KEYS, 2))
        self._shaped_after_s = -np.inf

    def press(self, time_s: float, key_id: int, velocity: int) -> None:
        key = key_id % KEYS
        row = np.searchsorted(GAP_LIMITS_S[:-1], time_s - self._shaped_after_s, side="right")
        self._velocity.add(velocity)
        self._velocity_shape.add(self._shapes[row, key, 0])
        self._legato_shape.add(self._shapes[row, key, 1])
        self._notes = np.vstack([self._notes[1 - RECENT_NOTES :], [time_s, np.nan, key, velocity]])
        self._sounding[key_id] = self._note_count
        self._note_count += 1

    def release(self, time_s: float, key_id: int) -> None:
        age = self._note_count - self._sounding.pop(key_id, -RECENT_NOTES - 1)
        if age <= len(self._notes):
            self._notes[-age, 1] = time_s - self._notes[-age, 0]

    def plan(self, rate_hz: float) -> NDArray[np.void]:
        self._predict_shapes()
        plan = np.zeros(1, PLAN)
        plan["gap_limits_s"] = GAP_LIMITS_S
        plan["last_onset_frame"] = round(max(self._shaped_after_s, -features.LONGEST_GAP_S) * rate_hz)
        entries, style = plan["entries"][0], self._style

        # The player's own departures from their habit fill part of the style's spread, and the model's the rest.
        spread = max(self._velocity.variance**0.5, 1e-3)
        slope = np.clip(PLAYER_SHARE_OF_SPREAD * style.velocity_spread / spread, *SLOPE_RANGE)
        room = max(0.0, style.velocity_spread**2 - (slope * spread) ** 2) ** 0.5
        accents = room * VELOCITY_SHAPE_GAIN * (self._shapes[..., 0] - self._velocity_shape.mean)
        entries["velocity_slope"] = slope
        entries["velocity_offset"] = style.velocity_mean - slope * self._velocity.mean + accents
        entries["delay_s"] = style.lag_s_per_velocity * np.maximum(0, style.velocity_spread - accents)

        legato_gaps = np.log(style.legato / features.legatos(self._notes))
        legato_gap = np.nansum(legato_gaps) / (np.isfinite(legato_gaps).sum() + HABIT_PRIOR_NOTES)
        shape = LEGATO_SHAPE_GAIN * (self._shapes[..., 1] - self._legato_shape.mean)
        entries["stretch"] = np.clip(np.exp(legato_gap + shape), *STRETCH_RANGE)
        entries["expected_hold_s"][:-1] = self._expected_holds_s()
        return plan

    def _predict_shapes(self) -> None:
        """How the style would play each key after each gap. The player's expression is hidden from the network,
        or it would be counted twice."""
        candidates = np.arange(LOWEST_KEY, HIGHEST_KEY + 1)
        keys, gaps_s = features.note_windows(np.vstack([self._notes, np.zeros(4)]))
        keys = np.tile(keys[-1].astype(np.float32), (len(TYPICAL_GAPS_S) * len(candidates), 1))
        gaps_s = np.tile(gaps_s[-1].astype(np.float32), (len(keys), 1))
        keys[:, -1] = np.tile(candidates, len(TYPICAL_GAPS_S))
        gaps_s[:, -1] = np.repeat(TYPICAL_GAPS_S, len(candidates))
        shapes = self._autoencoder.describe(features.without_expression(keys, gaps_s)) @ self._readout
        nearest = np.clip(np.arange(KEYS), LOWEST_KEY, HIGHEST_KEY) - LOWEST_KEY
        self._shapes = shapes.reshape(len(TYPICAL_GAPS_S), len(candidates), 2)[:, nearest]
        self._shaped_after_s = self._notes[-1, 0] if len(self._notes) else -np.inf

    def _expected_holds_s(self) -> Floats:
        """For each key that would continue a figure of short, even notes, their length. Otherwise 0."""
        starts_s, holds_s, keys, _ = self._notes[::-1].T
        recent = np.isfinite(holds_s) & (starts_s > self._shaped_after_s - FIGURE_SPAN_S)
        holds_s = holds_s[recent]
        near = abs(keys[recent] - np.arange(KEYS)[:, None]) <= features.LINE_SEMITONES
        figure = near & (near.cumsum(axis=1) <= FIGURE_NOTES)
        longest_s = np.where(figure, holds_s, 0).max(axis=1, initial=0)
        shortest_s = np.where(figure, holds_s, np.inf).min(axis=1, initial=np.inf)
        is_even = longest_s < np.minimum(FIGURE_LONGEST_HOLD_S, FIGURE_HOLD_RATIO * shortest_s)
        return np.where(is_even & (figure.sum(axis=1) == FIGURE_NOTES), figure @ holds_s / FIGURE_NOTES, 0)
