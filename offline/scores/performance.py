"""Plays an unfolded score literally, into MIDI tracks and the marks of their notes."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Integers
from ...engine.events import CONTROL, NOTE_OFF, NOTE_ON, PROGRAM_CHANGE
from ...engine.files.general_midi import DRUM_CHANNEL
from ...engine.files.smf import Smf, TrackEvent
from ...engine.music.marks import Marks
from ...engine.music.notes import LONGEST_S
from . import graces, ornaments, ties
from .faults import Faults
from .loudness import level_of, set_dynamics, velocity_of
from .pedals import pedal_moves
from .strikes import Strike, playable
from .tempo import Timing
from .touch import held_s, set_touch
from .tracks import conductor_track, name_event, part_channels
from .written import MOST_NOTES, QUARTER, Part, Piece

ORNAMENT_SOFTENING = 0.5
"""In steps of dynamics."""


class Played(NamedTuple):
    tick: int
    staff: tuple[int, int]
    """With its part."""
    key: int
    channel: int
    release_tick: int
    strike: Strike


def perform(piece: Piece, parts: list[Part], faults: Faults) -> tuple[Smf, Marks, Integers]:
    """The marks, and the channels that come last, are in order of tick and then of track."""
    piece = piece._replace(notes=ties.joined(piece.notes))
    set_dynamics(piece.notes, piece.signs)
    set_touch(piece.notes, piece.signs)
    runs = graces.grace_runs(piece.notes)
    timing = Timing(piece, graces.cadenzas(runs, piece.notes))
    if timing.map.seconds(np.array([piece.end_tick]))[0] > LONGEST_S:
        raise faults.error(f"the score lasts over {LONGEST_S // 3600} hours, which is the limit", "Shorten it.")
    strikes = _strikes(piece, runs, timing, faults)
    channels = part_channels(parts, sorted({note.part for note in piece.notes if not note.is_drum}))
    played = _on_ticks(strikes, channels, timing)
    end_tick = max(piece.end_tick, *(each.release_tick for each in played))
    tracks = [conductor_track(piece, timing.events, end_tick), *_staff_tracks(played, piece, parts, channels, timing)]
    return Smf(1, QUARTER, tracks), _marks(played, timing), np.array([each.channel for each in played])


def _strikes(piece: Piece, runs: list[graces.Run], timing: Timing, faults: Faults) -> list[Strike]:
    spans_s = timing.map.seconds(np.array([(note.tick, note.end_tick) for note in piece.notes])).tolist()
    strikes = [
        Strike(note, note.key, start_s, end_s, start_s)
        for note, (start_s, end_s) in zip(piece.notes, spans_s, strict=True)
    ]
    for run in runs:
        graces.place_graces(run, strikes, timing.map)
    graces.roll_chords(strikes)
    strikes = list(islice(ornaments.realised(strikes, timing.map), MOST_NOTES + 1))
    if len(strikes) > MOST_NOTES:
        raise faults.error(f"with its ornaments the score passes the limit of {MOST_NOTES:,} notes", "Split it.")
    for strike in strikes:
        length_s = strike.end_s - strike.start_s
        strike.release_s = strike.start_s + (held_s(strike.note, length_s) if strike.is_last else length_s)
    return strikes


def _on_ticks(strikes: list[Strike], channels: dict[int, int], timing: Timing) -> list[Played]:
    kept = playable(strikes, [DRUM_CHANNEL if each.note.is_drum else channels[each.note.part] for each in strikes])
    spans = timing.map.ticks(np.array([(strike.start_s, strike.release_s) for strike, _ in kept])).tolist()
    played = list[Played]()
    for (strike, channel), (tick, release_tick) in zip(kept, spans, strict=True):
        staff = (strike.note.part, strike.note.staff)
        if played and (last := played[-1])[2:4] == (strike.key, channel):
            if tick <= last.tick + 1:
                continue
            # On the very tick, a note-off in a later track would end the new note.
            played[-1] = last._replace(release_tick=min(last.release_tick, tick - (last.staff != staff)))
        played.append(Played(tick, staff, strike.key, channel, max(release_tick, tick + 1), strike))
    return sorted(played, key=lambda each: each[:4])


def _velocity(strike: Strike) -> int:
    note = strike.note
    if strike.is_ornament and not note.grace:
        level, accent = note.dynamic - ORNAMENT_SOFTENING * (not note.tremolo), 0.0
    else:
        level, accent = note.dynamic - ORNAMENT_SOFTENING * strike.is_ornament, note.accent
    return min(max(round(note.velocity or velocity_of(level, accent)), 1), 127)


def _staff_tracks(
    played: list[Played], piece: Piece, parts: list[Part], channels: dict[int, int], timing: Timing
) -> list[list[TrackEvent]]:
    tracks = {staff: [name_event(parts[staff[0]].name)] for staff in sorted({each.staff for each in played})}
    first_tracks = {part: track for (part, _), track in reversed(tracks.items()) if part in channels}
    for channel, part in {channels[part]: part for part in first_tracks}.items():
        first_tracks[part].append(TrackEvent(0, bytes([PROGRAM_CHANGE | channel, parts[part].program])))
    # The sort keeps this order among equal ticks: releases, pedals, strikes.
    for each in played:
        tracks[each.staff].append(TrackEvent(each.release_tick, bytes([NOTE_OFF | each.channel, each.key, 0])))
    for part, tick, controller, value in pedal_moves(piece.signs, piece.end_tick, timing.map):
        if part in first_tracks:
            first_tracks[part].append(TrackEvent(tick, bytes([CONTROL | channels[part], controller, value])))
    for each in played:
        tracks[each.staff].append(
            TrackEvent(each.tick, bytes([NOTE_ON | each.channel, each.key, _velocity(each.strike)]))
        )
    return [sorted(track, key=lambda event: event.tick) for track in tracks.values()]


def _marks(played: list[Played], timing: Timing) -> Marks:
    strikes = [each.strike for each in played]
    notes = [strike.note for strike in strikes]
    is_last = np.array([strike.is_last for strike in strikes])
    written_ticks = timing.map.ticks(np.array([strike.written_start_s for strike in strikes]))
    written_start_s = timing.map.seconds(written_ticks)
    end_ticks = np.maximum(timing.map.ticks(np.array([strike.end_s for strike in strikes])), written_ticks + 1)
    return Marks(
        written_start_s=written_start_s,
        written_s=timing.map.seconds(end_ticks) - written_start_s,
        dynamic=np.array([level_of(note.velocity) if note.velocity else note.dynamic for note in notes], float),
        accent=np.array(
            [each.note.accent * (not each.is_ornament or bool(each.note.grace)) for each in strikes], float
        ),
        shortness=np.array([note.shortness for note in notes], float) * is_last,
        is_tenuto=np.array([note.is_tenuto for note in notes]),
        is_slurred=np.array([note.is_slurred for note in notes]) | (~is_last & [note.ends_slur for note in notes]),
        ends_slur=np.array([note.ends_slur for note in notes]) & is_last,
        has_fermata=np.array([note.has_fermata for note in notes]),
        is_ornament=np.array([strike.is_ornament for strike in strikes]),
        is_rolled=np.array([strike.is_rolled for strike in strikes]),
        passing_stretch=timing.passing_stretch(written_ticks),
    )
