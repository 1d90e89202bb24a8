"""How a style performs a score's marks. The networks never saw any, so these few weights were chosen on ASAP."""

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.music.marks import Marks
from ...plugins.style.touch import Touch

# In the style's spreads of velocity: a step of dynamics, an accent, and an ornament's notes.
DYNAMIC_WEIGHT, ACCENT_WEIGHT, ORNAMENT_WEIGHT = 0.3, 0.3, -0.2
DECODER_WEIGHT, USUAL_DYNAMIC, LEVEL_WEIGHT, MOST_GAIN = 1.0, -0.5, 0.25, 1.4
# As logarithms of a note's length.
SHORTNESS_WEIGHT, SLUR_WEIGHT, SLUR_END_WEIGHT, TENUTO_WEIGHT = -0.6, 0.15, -0.15, 0.15
# Beside the decoder's wish for the pedal.
SHORTNESS_PEDAL_WEIGHT, SLUR_PEDAL_WEIGHT = -0.3, 0.05
# A free pianist makes more of a ritardando or a fermata than a strict one.
PASSING_GAIN, PASSING_POWER = 1.0, 0.5
MARKED_PEDAL_REACH_S = 3.0


def marked_velocities(marks: Marks, accents: Floats, touch: Touch) -> Floats:
    """They have about the style's spread, and a piece that is marked soft throughout stays softer than its mean."""
    shape = DECODER_WEIGHT * accents + DYNAMIC_WEIGHT * marks.dynamic
    shape += ACCENT_WEIGHT * marks.accent + ORNAMENT_WEIGHT * marks.is_ornament
    level = LEVEL_WEIGHT * (marks.dynamic.mean() - USUAL_DYNAMIC) if marks.dynamic.any() else 0
    gain = 1 / max(shape.std(), 1 / MOST_GAIN / 2)
    return touch.velocity_mean + touch.velocity_spread * (level + gain * (shape - shape.mean()))


def marked_holds(marks: Marks) -> Floats:
    slurs = SLUR_WEIGHT * marks.is_slurred + SLUR_END_WEIGHT * marks.ends_slur
    return SHORTNESS_WEIGHT * marks.shortness + slurs + TENUTO_WEIGHT * (marks.is_tenuto | marks.has_fermata)


def marked_stretches(marks: Marks, chord_starts: Integers, guessed: Floats, freedom: float) -> Floats:
    """From each chord to the next, beyond what the score's own tempo map has."""
    return guessed + (PASSING_GAIN * freedom**PASSING_POWER - 1) * marks.passing_stretch[chord_starts[:-1]]


def marked_pedal_needs(marks: Marks, chord_starts: Integers) -> Floats:
    """A pedal would join what is marked short."""
    needs = SHORTNESS_PEDAL_WEIGHT * np.minimum(marks.shortness, 1) + SLUR_PEDAL_WEIGHT * marks.is_slurred
    return np.add.reduceat(needs, chord_starts) / np.diff(chord_starts, append=len(needs))


def away_from(marked_s: Floats, pedals_s: Floats) -> Floats:
    """Composers mark the pedal only here and there. Around those places, they have said all there is to say."""
    edges_s = pedals_s + np.array([-MARKED_PEDAL_REACH_S, MARKED_PEDAL_REACH_S])
    before, after = np.searchsorted(marked_s.ravel(), edges_s).T
    return pedals_s[(before == after) & (before % 2 == 0)]
