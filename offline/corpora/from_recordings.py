"""Makes a corpus from recordings, going by their sound and never by their names."""

import logging
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from ...engine.arrays import Audio
from ...engine.errors import AgogicError
from ...engine.files.audio import load_audio
from ...plugins.piano.corpus import About
from ..mosaic.instruments import AnySound, Instrument, PianoNotes
from ..samples.measures import PRE_ROLL_S, attack_loudness, brightness_hz, trimmed, without_offset
from ..samples.pitch import Pitch, measure_pitch
from ..samples.segmentation import segments, split_sustained
from .store import Recording, write_corpus

# Some of these cannot be read, and are here so that they are named instead of being passed over.
AUDIO_NAME = re.compile(
    r".*\.(wave?|bwf|w64|rf64|flac|og[ga]|opus|mp[234]|aif[fc]?|caf|au|snd|m4a|aac|wma|wv|webm|amr|3gp)", re.I
)
LONGEST_S = 3600
PITCHED_SHARE_OF_A_PIANO = 0.75
# Of the next attack, or of a damper's thud, nothing must be left at the end of a note.
CLEARANCE_S = 0.01
SHORTEST_NOTE_S, STRAY_BELOW_NOTE_DB, STRAY_RISE_DB = 0.1, 15, 12
FALSE_START_SHARE, FALSE_START_S, ROOM_TONE_BELOW_DB, LEAST_DECAY_DB = 0.25, 1, 15, 2
DEAD_CHANNEL_DB = -35
DARKNESS_DB_PER_OCTAVE, NEIGHBOURS_SEMITONES = 15, 4
VELOCITY_DB_PER_DECADE, LOUDEST_VELOCITY = 30, 112
UNPITCHED_KEYS = range(36, 97)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Segment:
    path: Path
    start: int
    end: int
    rate_hz: int
    pitch: Pitch
    loudness_db: float
    brightness_hz: float
    rise_db: float
    """Above what was heard just before it."""
    decay_db: float
    """From its first half to its second."""

    @property
    def duration_s(self) -> float:
        return (self.end - self.start) / self.rate_hz


def build_corpus(source: Path, folder: Path, kind: Instrument | None, on_progress: Callable[[float], None]) -> None:
    """Without a kind, it is a piano if nearly all of the sound is single notes."""
    paths = _audio_files(source)
    found = _analyse(paths, kind or PianoNotes(), lambda share: on_progress(0.8 * share))
    if kind is None:
        lengths_s = np.array([min(1, each.duration_s) for each in found])
        pitched_s = lengths_s[[each.pitch.is_clear for each in found]].sum() if found else 0
        kind = PianoNotes() if pitched_s >= PITCHED_SHARE_OF_A_PIANO * lengths_s.sum() else AnySound()
        if not kind.is_single_notes:
            found = _analyse(sorted({each.path for each in found}), kind, lambda share: on_progress(0.8 + 0.1 * share))
    if kind.is_single_notes:
        found = _usable(_notes_among(found))
    if not found:
        wanted = "note with a clear pitch" if kind.is_single_notes else "sound"
        raise AgogicError(f'"{source}" holds no {wanted}. Check the recordings, or give --kind sound for other sounds.')
    write_corpus(folder, _recordings(found, kind), About(kind.name))
    on_progress(1)


def _audio_files(source: Path) -> list[Path]:
    if not os.path.isdir(source):  # noqa: PTH112 (Path.is_dir raises for a name that is too long.)
        return [source]
    paths = [path for path in sorted(source.rglob("*")) if AUDIO_NAME.fullmatch(path.name) and path.is_file()]
    paths = [path for path in paths if not any(part.startswith(".") for part in path.relative_to(source).parts)]
    if not paths:
        raise AgogicError(f'"{source}" holds no audio files. Give a folder of WAV, FLAC, Ogg, MP3 or AIFF.')
    return paths


def _centred(path: Path) -> tuple[Audio, int]:
    audio, rate_hz = load_audio(path, LONGEST_S)
    audio = without_offset(audio)
    powers = np.einsum("fc,fc->c", audio, audio)
    # One microphone on an interface with two inputs.
    is_one_sided = powers.min() < 10 ** (DEAD_CHANNEL_DB / 10) * powers.max()
    return (audio[:, [powers.argmax()] * 2] if is_one_sided else audio), rate_hz


def _analyse(paths: list[Path], kind: Instrument, on_progress: Callable[[float], None]) -> list[Segment]:
    found, problems = [], []
    for done, path in enumerate(paths):
        try:
            audio, rate_hz = _centred(path)
        except AgogicError as error:
            problems.append(error)
            continue
        spans = split_sustained(audio, segments(audio, rate_hz, kind.sensitivity), kind.longest_unit_s * rate_hz)
        if not spans:
            problems.append(AgogicError(f'"{path}" holds no sound that starts. Check the recording.'))
        for start, end in spans:
            pitch = measure_pitch(audio[start:end], rate_hz, notes_in_job=len(spans) + len(paths))
            found.append(_measured(path, audio, rate_hz, start, end, pitch))
            on_progress((done + end / len(audio)) / len(paths))
    if not found:
        raise problems[0]
    for problem in problems:
        log.warning("Left out: %s", problem)
    return found


def _measured(path: Path, audio: Audio, rate_hz: int, start: int, end: int, pitch: Pitch) -> Segment:
    piece, middle = audio[start:end], (start + end) // 2

    def level_db(first: int, last: int) -> float:
        return float(10 * np.log10(np.square(audio[max(0, first) : last]).sum() / max(1, 2 * (last - first)) + 1e-20))

    loudness_db = 20 * np.log10(attack_loudness(piece, rate_hz))
    changes_db = (loudness_db - level_db(start - rate_hz // 10, start), level_db(start, middle) - level_db(middle, end))
    return Segment(path, start, end, rate_hz, pitch, loudness_db, brightness_hz(piece, rate_hz), *changes_db)


def _notes_among(found: list[Segment]) -> list[Segment]:
    """Leaves out knocks and dampers. One that has a pitch is far quieter than its note, and hardly stands out."""
    notes = []
    for path, group in groupby(found, lambda each: each.path):
        kept: list[Segment] = []
        for each in group:
            is_weak = bool(kept) and each.loudness_db < kept[-1].loudness_db - STRAY_BELOW_NOTE_DB
            if (
                each.pitch.is_clear
                and each.duration_s >= SHORTEST_NOTE_S
                and not (is_weak and each.rise_db < STRAY_RISE_DB)
            ):
                kept.append(each)
        if not kept:
            log.warning('Left out: "%s" has no note with a clear pitch.', path)
        notes += kept
    return notes


def _usable(notes: list[Segment]) -> list[Segment]:
    """Without false starts, which would cut held notes short, and without the hum of an empty room."""
    usual_db, kept = np.median([each.loudness_db for each in notes] or [0]), []
    for each in notes:
        longest_s = max(other.duration_s for other in notes if abs(other.pitch.key - each.pitch.key) < 0.5)
        place = (each.path, each.start / each.rate_hz)
        if each.duration_s < min(FALSE_START_S, FALSE_START_SHARE * longest_s):
            log.warning('Left out: "%s" at %.1f s is far shorter than another take of its key.', *place)
        elif each.decay_db < LEAST_DECAY_DB and each.loudness_db < usual_db - ROOM_TONE_BELOW_DB:
            log.warning('Left out: "%s" at %.1f s is quiet and does not decay, like hum.', *place)
        else:
            kept.append(each)
    return kept


def _velocities(found: list[Segment]) -> list[float]:
    """From loudness beside the neighbouring keys. Files are often normalised, so darkness counts as softness too."""
    keys, levels_db = np.array([(each.pitch.key, each.loudness_db) for each in found]).T
    octaves = np.log2([each.brightness_hz + 1 for each in found])
    below_db = [
        levels_db[abs(keys - key) <= NEIGHBOURS_SEMITONES].max()
        - level_db
        + DARKNESS_DB_PER_OCTAVE * (octaves[abs(keys - key) < 0.5].max() - octave)
        for key, level_db, octave in zip(keys, levels_db, octaves, strict=True)
    ]
    return np.maximum(1, LOUDEST_VELOCITY * 10 ** (-np.array(below_db) / VELOCITY_DB_PER_DECADE)).tolist()


def _recordings(found: list[Segment], kind: Instrument) -> Iterator[Recording]:
    velocities = dict(zip(found, _velocities(found), strict=True))
    unpitched = sorted((each for each in found if not each.pitch.is_clear), key=lambda each: each.brightness_hz)
    step = min(1, len(UNPITCHED_KEYS) / max(1, len(unpitched)))
    keys = {each: UNPITCHED_KEYS[int(rank * step)] for rank, each in enumerate(unpitched)}
    for path, group in groupby(found, lambda each: each.path):
        (audio, rate_hz), previous_end = _centred(path), -1
        for each in group:
            if kind.is_single_notes:
                piece = audio[each.start : each.end - round(CLEARANCE_S * rate_hz)]
                piece = trimmed(piece, rate_hz, round(PRE_ROLL_S * rate_hz) if each.start else 0)
            else:  # Its end is left whole, so that it can run on into the unit that followed it.
                piece = audio[each.start : each.end]
            if piece.any():
                yield Recording(
                    piece,
                    rate_hz,
                    keys.get(each, each.pitch.key),
                    velocities[each],
                    source=f"{path.name} at {each.start / rate_hz:.3f} s",
                    is_pitched=each.pitch.is_clear,
                    follows_previous=each.start == previous_end and not kind.is_single_notes,
                )
                previous_end = each.end
