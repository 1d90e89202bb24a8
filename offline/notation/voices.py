"""Shares the notes of one staff between two voices. A note that would need a third is cut short."""

from typing import NamedTuple

import numpy as np

from .heads import Head, chords_of


class Chord(NamedTuple):
    start: int
    end: int
    heads: list[Head]


def _pitch(chords: list[Chord]) -> float:
    return float(np.mean([head.key for chord in chords for head in chord.heads]))


def _passages(heads: list[Head]) -> list[tuple[list[Chord], list[Chord]]]:
    """Each runs until the hand holds nothing, and has a line that holds and one that moves."""
    chords, passages = chords_of(heads), list[tuple[list[Chord], list[Chord]]]()
    for number, chord in enumerate(chords):
        start, following = (
            int(chord[0].start),
            chords[number + 1][0].start if chords[number + 1 : number + 2] else np.inf,
        )
        if not passages or all(line[-1].end <= start for line in passages[-1] if line):
            passages.append(([], []))
        holding, moving = passages[-1]
        for line in (holding, moving):
            if line and line[-1].end > start and {head.key for head in line[-1].heads} & {head.key for head in chord}:
                line[-1] = line[-1]._replace(end=start)
        if moving and moving[-1].end > start:
            moving[-1] = moving[-1]._replace(end=start)
        is_free, longest = not holding or holding[-1].end <= start, max(head.end for head in chord)
        long, short = ([head for head in chord if (head.end == longest) == wanted] for wanted in (True, False))
        if is_free and longest > following:
            holding.append(Chord(start, longest, long))
            moving += [Chord(start, short[0].end, short)] if short else []
        else:
            moving.append(Chord(start, longest, chord))
    return passages


def voices_of(heads: list[Head]) -> tuple[list[Chord], list[Chord]]:
    """The upper one, which has all that needs no second, and the lower."""
    upper, lower = list[Chord](), list[Chord]()
    for passage in _passages(heads):
        lines = sorted(filter(None, passage), key=_pitch, reverse=True)
        upper += lines[0]
        lower += lines[1] if lines[1:] else []
    return upper, lower
