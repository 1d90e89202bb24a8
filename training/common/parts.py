"""Music as parts for General MIDI instruments: read from a file, and written out for a sound font."""

from typing import NamedTuple

import numpy as np

from agogic.engine.events import CONTROL, NOTE_OFF, NOTE_ON, PROGRAM_CHANGE, VOLUME
from agogic.engine.files.general_midi import DRUM_CHANNEL
from agogic.engine.music.chords import chord_starts
from agogic.engine.music.notes import Notes
from agogic.engine.music.score import Score

# General MIDI programs. Pads, effects and slow strings have no onset where their notes begin.
STRUCK = [*range(16), *range(24, 40), 45, 46, 47, *range(104, 109), 112, 114, 115, 116]
HELD = [*range(16, 24), *range(40, 44), 48, 53, *range(56, 64), *range(64, 82), 109, 110, 111]
HAND_DRUMS = [37, 39, 54, 56, *range(60, 71), 75, 76, 77, 82, 85]
SOLOIST, SYNTHESISER = -1, -2
"""Programs that no sound font plays."""
PITCH_BEND = 0xE0
TOP_LINE_GAP_S = 0.07


class Part(NamedTuple):
    notes: Notes
    program: int | None
    """None for drums."""


def parts_of(score: Score) -> list[Part]:
    notes, channels = score.notes().with_known_durations(), score.messages[score.note_indices()[0], 0] & 0x0F
    programs = {
        status & 0x0F: number for status, number, _ in score.messages.tolist() if status & 0xF0 == PROGRAM_CHANGE
    }
    return [Part(notes[channels == n], None if n == DRUM_CHANNEL else programs.get(n, 0)) for n in np.unique(channels)]


def chord_tops(notes: Notes, gap_s: float) -> Notes:
    """The highest note of each chord, however widely that is spread."""
    chords = np.split(np.arange(len(notes)), chord_starts(notes.start_s, gap_s, np.inf)[1:])
    return notes[np.array([chord[notes.key[chord].argmax()] for chord in chords])]


def top_line(notes: Notes, random: np.random.Generator) -> Notes:
    """The highest note of each chord, without overlaps, and moved to where a soloist might play it."""
    tops = chord_tops(notes, TOP_LINE_GAP_S)
    durations_s = np.minimum(tops.duration_s * random.uniform(0.8, 2), np.diff(tops.start_s, append=np.inf))
    shift = np.round(random.uniform(50, 76) - tops.key.mean())
    return tops.changed(duration_s=durations_s, key=np.clip(tops.key + shift, 36, 96))


def score_of(parts: list[Part], end_s: float, random: np.random.Generator) -> Score:
    """With a level for each part, and vibrato for some."""
    events = [np.array([(0, CONTROL, VOLUME, 100)], float)]
    channels = (channel for channel in range(16) if channel != DRUM_CHANNEL)
    for notes, program in (part for part in parts if part.program not in (SOLOIST, SYNTHESISER)):
        channel = DRUM_CHANNEL if program is None else next(channels)
        number = random.choice([0, 8, 16, 24, 25, 32, 40]) if program is None else program
        events.append(
            np.array(
                [(0, PROGRAM_CHANGE | channel, number, 0), (0, CONTROL | channel, VOLUME, random.integers(75, 115))]
            )
        )
        times_s = np.arange(0, end_s, 0.012 if program in HELD or random.random() < 0.1 else end_s)
        bends = (
            8192
            + random.uniform(0, 1500) * np.sin(2 * np.pi * random.uniform(4, 7) * times_s) * np.sin(2 * times_s) ** 2
        )
        events.append(np.column_stack([times_s, 0 * bends + (PITCH_BEND | channel), bends % 128, bends // 128]))
        for status, at_s in ((NOTE_OFF, np.minimum(end_s, notes.end_s - 0.002)), (NOTE_ON, notes.start_s)):
            events.append(np.column_stack([at_s, 0 * at_s + (status | channel), notes.key, notes.velocity]))
    rows = np.vstack(events)
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    return Score(rows[:, 0], rows[:, 1:].astype(int), end_s)
