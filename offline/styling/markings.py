"""How a style performs a score's marks. The networks never saw any, so these few weights were chosen on ASAP."""

import numpy as np

from ...engine.arrays import Flags, Floats, Integers
from ...engine.music.chords import chord_sizes
from ...engine.music.marks import Marks
from ...engine.music.notes import Notes
from ...plugins.style.touch import Touch
from .interpretation import Plain

# In the style's spreads of velocity: a step of dynamics, an accent, and an ornament's notes.
DYNAMIC_WEIGHT, ACCENT_WEIGHT, ORNAMENT_WEIGHT = 0.24, 0.25, -0.2
USUAL_DYNAMIC, LEVEL_WEIGHT, LEAST_DEVIATION = -0.5, 0.25, 0.35
# As logarithms of a note's length.
SHORTNESS_WEIGHT, SLUR_WEIGHT, SLUR_END_WEIGHT, TENUTO_WEIGHT = -0.1, 0.3, -0.1, 0.15
# A staccato is about as short on a long note as on a quick one.
SHORT_S, STACCATO_LEVELLING = 0.15, 0.3
# Beside the decoder's wish for the pedal.
SHORTNESS_PEDAL_WEIGHT, SLUR_PEDAL_WEIGHT = -0.3, 0.05
# A free pianist makes more of a ritardando or a fermata than a strict one, who plays it as it is written.
PASSING_GAIN, PASSING_POWER = 1.2, 0.5
MARKED_PEDAL_REACH_S = 1.0


def marked_velocities(marks: Marks, accents: Floats, touch: Touch) -> Floats:
    """They have about the style's spread, and a piece that is marked soft throughout stays softer than its mean."""
    shape = accents + DYNAMIC_WEIGHT * marks.dynamic
    shape += ACCENT_WEIGHT * marks.accent + ORNAMENT_WEIGHT * marks.is_ornament
    level = LEVEL_WEIGHT * (marks.dynamic.mean() - USUAL_DYNAMIC) if marks.dynamic.any() else 0
    return touch.velocity_mean + touch.velocity_spread * (
        level + (shape - shape.mean()) / max(shape.std(), LEAST_DEVIATION)
    )


def marked_holds(marks: Marks) -> Floats:
    slurs = SLUR_WEIGHT * marks.is_slurred + SLUR_END_WEIGHT * marks.ends_slur
    dots = marks.shortness * (SHORTNESS_WEIGHT - STACCATO_LEVELLING * np.log(marks.written_s / SHORT_S))
    return dots + slurs + TENUTO_WEIGHT * (marks.is_tenuto | marks.has_fermata)


def as_marked_s(marks: Marks, literal: Notes, styled_s: Floats, pedals_s: list[Floats]) -> Floats:
    """In any style, a staccato is short, and a slur is joined by the fingers unless the pedal does it."""
    is_pedalled = np.any([np.searchsorted(each.ravel(), literal.start_s + styled_s) % 2 for each in pedals_s], axis=0)
    styled_s = np.where(marks.is_slurred & ~is_pedalled, np.maximum(styled_s, literal.duration_s), styled_s)
    return np.minimum(styled_s, np.where(marks.shortness > 0, np.maximum(literal.duration_s, SHORT_S), np.inf))


def marked_stretches(marks: Marks, chord_starts: Integers, guessed: Floats, freedom: float) -> Floats:
    """From each chord to the next, beyond what the score's own tempo map has."""
    return guessed + max(0, PASSING_GAIN * freedom**PASSING_POWER - 1) * marks.passing_stretch[chord_starts[:-1]]


def marked_pedal_needs(marks: Marks, chord_starts: Integers) -> Floats:
    """A pedal would join what is marked short."""
    needs = SHORTNESS_PEDAL_WEIGHT * np.minimum(marks.shortness, 1) + SLUR_PEDAL_WEIGHT * marks.is_slurred
    return np.add.reduceat(needs, chord_starts) / chord_sizes(chord_starts, len(needs))


def staccato_passages(plain: Plain, is_short: Flags) -> Flags:
    """The chords that stay dry: all their notes are short, and a neighbour's too. A lone one may be a waltz's bass."""
    is_all = np.pad(np.logical_and.reduceat(is_short, plain.chord_starts), 1)
    return is_all[1:-1] & (is_all[:-2] | is_all[2:])


def away_from(marked_s: Floats, pedals_s: Floats) -> Floats:
    """Composers mark the pedal only here and there. Around those places, they have said all there is to say."""
    edges_s = pedals_s + np.array([-MARKED_PEDAL_REACH_S, MARKED_PEDAL_REACH_S])
    before, after = np.searchsorted(marked_s.ravel(), edges_s).T
    return pedals_s[(before == after) & (before % 2 == 0)]
