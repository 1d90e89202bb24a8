"""Scores whose voices are known, to fit and to judge voice separation."""

from pathlib import Path

import numpy as np

from agogic.engine.arrays import Integers
from agogic.engine.events import SYSTEM
from agogic.engine.files import smf
from agogic.engine.files.tempo_map import TempoMap
from agogic.engine.music.chords import chord_starts
from agogic.engine.music.notes import Notes
from agogic.engine.music.score import Score

VELOCITY = 64.0


def quartets(train_folder: Path) -> tuple[list[Path], list[Path]]:
    """The half that weights are fitted on, and the half that is held out."""
    paths = sorted(train_folder.glob("openscore/quartets/*.mid"))
    return paths[::2], paths[1::2]


def merged_tracks(path: Path, random: np.random.Generator) -> tuple[Notes, Integers]:
    """The notes and their tracks. Velocities are levelled and chords shuffled, so that neither gives a track away."""
    content = smf.parse(path.read_bytes())
    tempo_map = TempoMap(content.division, sorted(event for track in content.tracks for event in track))
    parts = []
    for track in content.tracks:
        if played := [event for event in track if event.message[0] < SYSTEM and len(event.message) == 3]:
            times_s = tempo_map.seconds(np.array([event.tick for event in played]))
            part = Score(times_s, np.array([tuple(event.message) for event in played]), times_s[-1]).notes()
            parts.append(part[part.duration_s > 0])
    notes, tracks = Notes.joined(parts), np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    notes = notes.changed(velocity=np.full(len(notes), VELOCITY))
    order = np.lexsort((random.random(len(notes)), notes.start_s))
    return notes[order], tracks[order]


def chords_of_track(notes: Notes, tracks: Integers, track: int) -> list[Integers]:
    """The notes that start together in it, from the top down."""
    members = np.flatnonzero(tracks == track)
    members = members[np.lexsort((-notes.key[members], notes.start_s[members]))]
    return np.split(members, chord_starts(notes.start_s[members], gap_s=0)[1:])


def loosened(notes: Notes, random: np.random.Generator) -> Notes:
    """As hands might play them: a little early or late, and anything from detached to overlapping. Not sorted anew."""
    starts_s = notes.start_s + random.normal(0, 0.01, len(notes))
    held_shares = np.clip(random.normal(random.uniform(0.6, 1.1), 0.2, len(notes)), 0.2, 1.4)
    durations_s = np.minimum(notes.duration_s * held_shares, notes.duration_s + 0.1)
    return notes.changed(start_s=starts_s, duration_s=durations_s)
