"""A piano recording as a performance to learn from. It needs SciPy, so import it on use."""

import logging

import numpy as np
import soxr

from ...engine.arrays import Audio, Floats
from ...engine.errors import AgogicError
from ...engine.files.audio import load_audio
from ...engine.files.paths import PathLike
from ...engine.music.chords import TOGETHER_S
from ...engine.music.notes import Notes
from ...engine.music.performance import Performance
from ...engine.progress import Progress
from ..notes import features
from ..notes.repair import repaired
from ..notes.transcription import transcribe
from ..notes.tuning import Tuning
from ..samples.measures import without_offset
from .articulation import until_next_strike_s
from .heard_pedal import heard_pedals_s, without_pedalled_durations
from .pedalling import CLOSEST_CHANGES_S

LONGEST_RECORDING_S = 1800
# The transcriber hears every recording at one level, and tells soft playing only by its tone. So it gives velocities
# that are too high and too much alike. These were fitted to 34 passages whose true velocities are known.
HEARD_MEANS, PLAYED_MEANS, SPREAD_GAIN = (70, 87), (37, 77), 1.25
LONG_NOTE_S, DAMPED_WITHIN_S, LIFTED_S = 0.25, 0.03, 0.1
# Under so much pedal, the few lengths that seem to be free of it are mostly its doing too.
LEAST_KNOWN_SHARE = 0.2
PARTIAL_SEMITONES, RINGING_FRAMES = (0, 12, 19, 24), 3
# Of a solo piano's power, the notes that are found explain 60 % or more, and of a band's mostly under 35 %.
LEAST_PIANO_SHARE, DOUBTFUL_PIANO_SHARE = 0.35, 0.55

log = logging.getLogger(__name__)


def heard_notes(path: PathLike, on_progress: Progress) -> tuple[Notes, Tuning]:
    """As long as they sound."""
    audio, rate_hz = load_audio(path, LONGEST_RECORDING_S)
    if not audio.any():
        raise AgogicError(f'The recording "{path}" is silent. Choose one of a solo piano.')
    audio = repaired(without_offset(audio), rate_hz)
    notes, tuning = transcribe(audio, rate_hz, on_progress)
    share = _explained_share(audio, rate_hz, notes, tuning) if len(notes) else 0
    if share < LEAST_PIANO_SHARE:
        raise AgogicError(f'No solo piano was heard in "{path}". Choose a recording of a piano alone, or a MIDI file.')
    if share < DOUBTFUL_PIANO_SHARE:
        log.warning('Much of "%s" does not sound like a piano, so the result may not be what was played.', path)
    return notes, tuning


def heard_performance(path: PathLike, on_progress: Progress) -> Performance:
    return as_played(heard_notes(path, on_progress)[0])


def as_played(notes: Notes) -> Performance:
    """With the pedal that their ringing tells of, and without the lengths that it hides."""
    notes = notes.changed(velocity=_played_velocities(notes.velocity))
    notes, pedals_s = without_pedalled_durations(Performance(notes, _with_changes(heard_pedals_s(notes), notes)))
    if np.isfinite(notes.duration_s).mean() < LEAST_KNOWN_SHARE:
        notes = notes.changed(duration_s=np.full(len(notes), np.nan))
    return Performance(notes, pedals_s)


def _with_changes(pedals_s: Floats, notes: Notes) -> Floats:
    """A quick change of pedal leaves no gap in the ringing, but it stops several long notes at once."""
    is_struck_again = until_next_strike_s(notes.start_s, notes.key.astype(int)) < notes.duration_s + TOGETHER_S
    ends_s = np.sort(notes.end_s[~is_struck_again & (notes.duration_s > LONG_NOTE_S)])
    changes_s = ends_s[:-1][np.diff(ends_s) < DAMPED_WITHIN_S]
    changes_s = changes_s[np.diff(changes_s, prepend=-np.inf) > CLOSEST_CHANGES_S]
    before, after = (np.searchsorted(pedals_s.ravel(), changes_s + side * LONG_NOTE_S) for side in (-1, 1))
    changes_s = changes_s[(before == after) & (before % 2 == 1)]
    return np.sort(np.concatenate([pedals_s.ravel(), changes_s - LIFTED_S / 2, changes_s + LIFTED_S / 2])).reshape(
        -1, 2
    )


def _played_velocities(heard: Floats) -> Floats:
    mean = np.interp(heard.mean(), HEARD_MEANS, PLAYED_MEANS)
    return np.clip(np.round(mean + SPREAD_GAIN * (heard - heard.mean())), 1, 127)


def _explained_share(audio: Audio, rate_hz: int, notes: Notes, tuning: Tuning) -> float:
    """How much of the power lies on the first partials of the notes, while they sound."""
    audio = soxr.resample(audio, rate_hz, features.RATE_HZ)
    levels_db = features.levels_db(audio, tuning.semitones)[:, 0]
    powers = (10 ** (levels_db / 10)).reshape(len(levels_db), -1, features.BINS_PER_KEY).sum(axis=2)
    is_explained = np.zeros(powers.shape, bool)
    for start_s, duration_s, key, _ in notes:
        first, last = (int(time_s * features.FRAME_RATE_HZ) for time_s in (start_s, start_s + duration_s))
        columns = int(key) - features.LOWEST_KEY + np.array(PARTIAL_SEMITONES)
        is_explained[first : last + RINGING_FRAMES, columns[columns < powers.shape[1]]] = True
    return float(powers[is_explained].sum() / powers.sum())
