"""What else a take could be, and where the user's hints go against it."""

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.metres import EIGHTHS, METRES, Metre, signature
from .accents import BAR_LENGTHS, PERIODS_S, Accents, accents_of, hints
from .counting import LEVELS
from .levels import SAME_LEVEL_OCTAVES, course_of, octaves_outside
from .reading import Hearing

CLOSE_SHARE, UNLIKELY_SHARE = 0.4, 0.1


def metre_shares(accents: Accents) -> dict[Metre, float]:
    """How likely each is on average."""
    shares = (accents.places @ (METRES[:, None] == BAR_LENGTHS)).T @ accents.subdivisions / len(accents.places)
    return {
        signature(int(BAR_LENGTHS[row]), 2 + column): float(share) for (row, column), share in np.ndenumerate(shares)
    }


def _is_counted_as(one: Metre, other: Metre) -> bool:
    return one.beats == other.beats and (one.subdivision == 3) == (other.subdivision == 3)


def second_reading(hearing: Hearing, level_odds: Floats, metre: Metre, is_given: bool) -> tuple[float, Metre] | None:
    """How much faster the beat would be, and the metre, if another reading is nearly as likely."""
    shares = {} if is_given else metre_shares(hearing.with_count())
    own = sum(share for each, share in shares.items() if _is_counted_as(each, metre))
    rivals = {each: share / (own + 1e-3) for each, share in shares.items() if not _is_counted_as(each, metre)}
    level = 1 + int(level_odds[1:].argmax())
    level_share = float(np.exp(level_odds[level] - level_odds[0]))
    if level_share > max([CLOSE_SHARE, *rivals.values()]):
        told = hints(hearing.chords.times_s, LEVELS[level] * hearing.periods_s)
        there = {metre: 1.0} if is_given else metre_shares(accents_of(hearing.chords.features, told))
        other = max(there, key=there.__getitem__)
        return (2 if metre.subdivision == EIGHTHS and not is_given else 1) / float(LEVELS[level]), other
    likeliest = max(rivals, key=rivals.__getitem__, default=metre)
    return (1.0, likeliest) if rivals.get(likeliest, 0) > CLOSE_SHARE else None


def _odd_factor(metre: Metre) -> int:
    """Bars that share it can be joined or split into each other. One of nine is three of three."""
    odd = metre.upper // (metre.upper & -metre.upper)
    return 3 if odd == 9 else odd


def against_metre(unaided: Accents, metre: Metre) -> str | None:
    shares = metre_shares(unaided)
    fitting = sum(share for found, share in shares.items() if _odd_factor(found) == _odd_factor(metre))
    if fitting > UNLIKELY_SHARE or metre.upper == 1:
        return None
    return f"it is barred in {metre} as you asked, but sounds more like {max(shares, key=shares.__getitem__)}"


def against_range(unaided: Accents, bpm_range: tuple[float, float]) -> str | None:
    if unaided.periods[:, octaves_outside(bpm_range) < SAME_LEVEL_OCTAVES / 2].sum(axis=1).mean() > UNLIKELY_SHARE:
        return None
    bpm = 60 / np.median(PERIODS_S[course_of(unaided.periods)])
    return f"its tempo is kept to your range, but sounds more like {bpm:.0f} BPM"
