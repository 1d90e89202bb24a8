"""The keys that are really struck for the written notes."""

from collections import defaultdict
from dataclasses import dataclass

from .written import Note

FASTEST_REPEAT_S = 0.035


@dataclass(slots=True)
class Strike:
    note: Note
    key: int
    start_s: float
    end_s: float
    """Where its written length ends."""
    written_start_s: float
    is_ornament: bool = False
    is_last: bool = True
    """If not, it runs into the next note of its figure, whatever staccato or slur its note has."""
    is_rolled: bool = False
    release_s: float = 0


def added(note: Note, key: int, start_s: float, end_s: float) -> Strike:
    return Strike(note, min(max(key, 0), 127), start_s, end_s, start_s, is_ornament=True, is_last=False)


def playable(strikes: list[Strike], channels: list[int]) -> list[tuple[Strike, int]]:
    """A key is struck once for a unison, and is lifted before it is struck again. Each comes with its channel."""
    by_key = defaultdict[tuple[int, int], list[Strike]](list)
    for strike, channel in zip(strikes, channels, strict=True):
        by_key[channel, strike.key].append(strike)
    kept = list[tuple[Strike, int]]()
    for (channel, _), same in by_key.items():
        same.sort(key=lambda strike: (strike.start_s, strike.is_ornament, -strike.end_s))
        line = same[:1]
        for strike in same[1:]:
            previous = line[-1]
            gap_s = strike.start_s - previous.start_s
            is_unison = strike.written_start_s == previous.written_start_s
            if is_unison or (gap_s < FASTEST_REPEAT_S and (strike.is_ornament or previous.is_ornament)):
                line[-1] = strike if previous.is_ornament and not strike.is_ornament else previous
                line[-1].release_s = max(previous.release_s, strike.release_s)
                if is_unison:
                    line[-1].note.accent = max(previous.note.accent, strike.note.accent)
            else:
                # The longer note of another voice goes on sounding.
                strike.release_s = max(strike.release_s, previous.release_s)
                line.append(strike)
        kept += [(strike, channel) for strike in line]
    return kept
