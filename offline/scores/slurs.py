"""Which notes lie under a part's slurs."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

from .written import Note

Place = tuple[int, int, float]
"""The bar's index, the tick, and the place among grace notes, which is infinite for other notes."""


class SlurEnd(NamedTuple):
    place: Place
    is_start: bool
    number: str
    voice: str


def mark_slurs(notes: list[tuple[Place, Note]], ends: list[SlurEnd]) -> None:
    """A slur covers the voice that it begins in, and its last chord. One that is never closed covers nothing."""
    voices = defaultdict[str, list[tuple[Place, Note]]](list)
    for entry in sorted(notes, key=lambda entry: entry[0]):
        voices[entry[1].voice].append(entry)
    places = {voice: [place for place, _ in entries] for voice, entries in voices.items()}
    steps = {voice: [0] * (len(entries) + 1) for voice, entries in voices.items()}
    last_chords = set[tuple[str, Place]]()
    for start, stop in _pairs(ends):
        # The little slur from a grace note to its main note ends no phrase.
        if start.voice in voices and start.place[:2] != stop.place[:2]:
            steps[start.voice][bisect_left(places[start.voice], start.place)] += 1
            steps[start.voice][bisect_left(places[start.voice], stop.place)] -= 1
            last_chords.add((stop.voice, stop.place))
    for voice, entries in voices.items():
        for (_, note), depth in zip(entries, accumulate(steps[voice]), strict=False):
            note.is_slurred = depth > 0
    for voice, place in last_chords:
        found = places.get(voice, [])
        for _, note in voices[voice][bisect_left(found, place) : bisect_right(found, place)]:
            note.ends_slur = True


def _pairs(ends: list[SlurEnd]) -> list[tuple[SlurEnd, SlurEnd]]:
    """Numbers are only unique in the order of the file, so two voices can use one at the same time."""
    pairs, begun = [], defaultdict[str, dict[str, SlurEnd]](dict)
    for end in sorted(ends):
        starts = begun[end.number]
        if end.is_start:
            starts.pop(end.voice, None)
            starts[end.voice] = end
        elif starts:
            pairs.append((starts.pop(end.voice) if end.voice in starts else starts.popitem()[1], end))
    return pairs
