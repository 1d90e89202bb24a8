"""Turns the recent past and a style into a plan for whichever note comes next."""

import numpy as np
from numpy.typing import NDArray

from ...bindings.library import KEYS
from ...bindings.styler import PLAN
from ...engine.arrays import Floats
from ...engine.music.notes import NO_NOTES, Note
from .context import GAP_LIMITS_S, LONG_AGO_S, PAST_NOTES, TYPICAL_GAPS_S, gap_rows, pasts, seen_from
from .dynamics import gains
from .expression import ACCENT, JOINING
from .holds import Figures, HeldNote, Holds, Rehearsal, plan_lengths
from .passages import imprints
from .phrasing import LIVE, described
from .style import Style

# The few keys beyond these are played like the nearest.
PLANNED_KEYS = np.arange(29, 101)
NEAREST_PLANNED_KEYS = np.clip(np.arange(KEYS), PLANNED_KEYS[0], PLANNED_KEYS[-1]) - PLANNED_KEYS[0]
# Habits are judged over so many notes that a crescendo is not taken for one.
HABIT_NOTES = 400
# Of the played velocity, the style's accents and its joining: a guess, and how many notes it is worth.
GUESSED_MEANS, GUESSED_MEAN_NOTES = (64.0, 0.0, 0.0), np.array([1, 6, 30])
GUESSED_VARIANCES, GUESSED_VARIANCE_NOTES = (10.0**2, 0.7**2, 0.0), 12
JOINING_GAIN = 0.5
LONGEST_LAG_S = 0.025


class Habits:
    """Running means and covariances."""

    def __init__(self) -> None:
        self.means, self.moments = np.array(GUESSED_MEANS), np.diag(GUESSED_VARIANCES)
        self._counts = np.zeros(3)

    def add(self, values: Floats) -> None:
        self._counts = np.minimum(self._counts + 1, HABIT_NOTES)
        self.means += (values - self.means) / (self._counts + GUESSED_MEAN_NOTES)
        departures = values - self.means
        share = 2 / (self._counts[0] + GUESSED_VARIANCE_NOTES)  # Twice the even share, so that the guess fades fast.
        self.moments += (np.outer(departures, departures) - self.moments) * share

    def keep_only_the_players(self) -> None:
        self.means[1:], self._counts[1:] = GUESSED_MEANS[1:], 0


class Planner:
    def __init__(self, style: Style | None) -> None:
        self._notes = NO_NOTES
        self._sounding: dict[int, HeldNote] = {}
        self._habits, self._planned_after_s = Habits(), -LONG_AGO_S
        self._traits = np.zeros((len(GAP_LIMITS_S), KEYS, 2))
        self._figures, self._rehearsal = Figures(), Rehearsal()
        self._holds = self._figures.holds_at(0)
        self.choose(style)

    def choose(self, style: Style | None) -> None:
        """None plays as written."""
        self._style = style and (style.touch, style.phrasing(LIVE))
        self._habits.keep_only_the_players()

    def press(self, time_s: float, key_id: int, velocity: int) -> None:
        key = key_id % KEYS
        self._habits.add(np.append(velocity, self._traits[gap_rows(np.array(time_s - self._planned_after_s)), key]))
        self._notes = self._notes[1 - PAST_NOTES :].then(Note(time_s, np.nan, key, velocity))
        self._sounding[key_id] = HeldNote(time_s, key, Holds(self._holds.expected_s[key], self._holds.doubts[key]))
        self._rehearsal.press(self._sounding[key_id])

    def release(self, time_s: float, key_id: int, can_grow: bool = True) -> None:
        if note := self._sounding.pop(key_id, None):
            note.hold_s, note.can_grow = time_s - note.start_s, can_grow
            self._figures.add(note.start_s, note.key, note.hold_s)
            self._rehearsal.learn_from(note)

    def plan(self, rate_hz: float) -> NDArray[np.void]:
        notes, plan = self._notes, np.zeros(1, PLAN)
        self._planned_after_s = notes.start_s[-1] if len(notes) else -LONG_AGO_S
        plan["gap_limits_s"], plan["last_onset_frame"] = GAP_LIMITS_S, round(self._planned_after_s * rate_hz)
        entries = plan["entries"][0]
        if not self._style:
            entries["velocity_slope"] = entries["stretch"] = 1
            return plan
        touch, phrasing = self._style

        # The player's expression is hidden from the network, or it would be counted twice.
        past = pasts(notes, len(notes), len(notes) + 1)
        features = seen_from(past, TYPICAL_GAPS_S[None], PLANNED_KEYS[None])[0]
        traits = described(LIVE, features.reshape(-1, features.shape[2])) @ phrasing.readout
        traits = traits.reshape(*features.shape[:2], -1)
        if phrasing.passages:
            traits += phrasing.passages.recall(imprints(past), PLANNED_KEYS[None])
        self._traits = traits[..., [ACCENT, JOINING]].take(NEAREST_PLANNED_KEYS, 1)
        means, moments = self._habits.means, self._habits.moments
        accents, joining = np.moveaxis(self._traits - means[1:], 2, 0)

        gain = gains(moments[0, 0], moments[1, 1], moments[0, 1], touch.velocity_spread)
        entries["velocity_slope"] = gain.played
        entries["velocity_offset"] = touch.velocity_mean - gain.played * means[0] + gain.accents * accents
        softer_by = np.maximum(0, touch.velocity_spread - gain.accents * accents)
        entries["delay_s"] = np.minimum(LONGEST_LAG_S, touch.lag_s_per_velocity * softer_by)

        self._holds = self._figures.holds_at(self._planned_after_s)
        log_stretches = self._rehearsal.log_stretch_for(touch.legato) + JOINING_GAIN * joining
        lengths = plan_lengths(self._holds, log_stretches)
        entries["stretch"], entries["expected_hold_s"], entries["longest_extension_s"] = lengths
        # After a pause, the old figure says nothing.
        entries["expected_hold_s"][-1] *= self._holds.expected_s > GAP_LIMITS_S[-2] / 2
        return plan
