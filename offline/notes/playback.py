"""Note objects to sound: a piece is the sum of its units."""

from collections.abc import Iterator

import numpy as np

from ...engine.arrays import Audio
from ..ahdsr.files import NoteObject
from ..ahdsr.tone import synthesise

PIECE_FRAMES = 1 << 16
CUT_OFF_S, END_FADE_S = 0.001, 0.005


def play_notes(notes: list[NoteObject], duration_s: float, rate_hz: int, semitones: float = 0) -> Iterator[Audio]:
    """From notes in order of time. It lasts `duration_s`, or longer where a note has been moved past that."""
    late = [note for note in notes if note.start_s + note.tone.duration_s > duration_s + CUT_OFF_S]
    ends_s = (note.start_s + note.tone.duration_s + note.tone.release_s for note in late)
    frames = max(1, round(max([duration_s, *ends_s]) * rate_hz))
    waiting, pending = list(enumerate(notes))[::-1], np.zeros((0, 2), np.float32)
    for first in range(0, frames, PIECE_FRAMES):
        pending = _at_least(pending, PIECE_FRAMES)
        while waiting and (start := round(waiting[-1][1].start_s * rate_hz) - first) < PIECE_FRAMES:
            number, note = waiting.pop()
            sound = synthesise(note.tone, rate_hz, semitones, seed=number)
            pending = _at_least(pending, start + len(sound))
            pending[start : start + len(sound)] += sound
        piece, pending = pending[: min(PIECE_FRAMES, frames - first)], pending[PIECE_FRAMES:]
        # The recording may have been cut off in mid-note.
        frames_left = frames - 1 - first - np.arange(len(piece), dtype=float)
        yield piece * np.minimum(1, frames_left / (END_FADE_S * rate_hz)).astype(np.float32)[:, None]


def _at_least(audio: Audio, frames: int) -> Audio:
    return audio if len(audio) >= frames else np.pad(audio, ((0, frames - len(audio)), (0, 0)))
