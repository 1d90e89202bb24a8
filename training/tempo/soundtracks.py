"""Real produced music, model-labelled: what a network makes of a whole track teaches one that hears its past."""

import csv
from itertools import product
from pathlib import Path

import numpy as np
import soundfile
import soxr
import torch

from agogic.engine.arrays import Floats, Integers
from agogic.engine.dsp.resampling import ANALYSIS_RATE_HZ
from agogic.engine.music.metres import PLACES
from agogic.offline.tempo.bar_decoding import place_scores
from agogic.offline.tempo.beat_decoding import find_beats_s, places_after, with_an_end
from agogic.offline.tempo.timing import NoTempoError
from agogic.plugins.tempo.bar_network import BarNetwork
from agogic.plugins.tempo.features import STEP_RATE_HZ, SpectrumStream, normalised
from agogic.plugins.tempo.network_outputs import BEAT, HEARD_AFTER_S, TEMPI_BPM, TEMPO
from training.common.pickle_cache import cached_examples
from training.tempo.examples import Example
from training.tempo.network import Network, Shipped, empty_state
from training.tempo.passage import CLIP_S, UNKNOWN
from training.tempo.takes import HELD_OUT_EVERY, Folders

LIST = Path(__file__).with_suffix(".csv")
TRACK_S, CLIP_STEPS = 120, round(CLIP_S * STEP_RATE_HZ)
TRACK_STEPS, CHUNK_STEPS, BATCH = round(TRACK_S * STEP_RATE_HZ), 200, 16
# Each teacher hears each track at three speeds, which are so many rows of tempo apart.
ROW_SHIFTS = (-4, 0, 4)
STEADY_WITHIN_S, CLEAR_BEAT, STEADY_SHARE = 0.022, 0.22, 0.15
# In the mean logarithm of a beat's chance: by how much the best bar lines must beat the next best.
BAR_MARGIN = 0.048
# A third of the tracks seem faster than this. Many of those are counted double, which must not be taught.
FASTEST_TRUSTED_BPM = 160
REAL_REPEATS = 2


def track_levels_db(train_folder: Path) -> list[Floats]:
    """Of the opening of each listed track that is there."""
    with LIST.open(encoding="utf-8", newline="") as listed:
        paths = [train_folder / "soundtracks" / row["file"] for row in csv.DictReader(listed)]
    tracks = []
    for path in filter(Path.exists, paths):
        with soundfile.SoundFile(path) as file:
            mono = file.read(TRACK_S * file.samplerate, "float32", always_2d=True).mean(axis=1)
            tracks.append(SpectrumStream().push(soxr.resample(mono, file.samplerate, ANALYSIS_RATE_HZ)))
    return [track[:TRACK_STEPS].astype(np.float16) for track in tracks if len(track) > CLIP_STEPS]


def _at(rows: Floats, steps: Floats) -> Floats:
    steps = np.clip(steps, 0, len(rows) - 1.001)
    before, share = steps.astype(int), (steps % 1).astype(np.float32)[:, None]
    return (1 - share) * rows[before] + share * rows[before + 1]


@torch.no_grad()
def heard_by(network: Network, tracks_db: list[Floats]) -> list[Floats]:
    """What it says at each step of each track."""
    longest, state, pieces = max(map(len, tracks_db)), empty_state(len(tracks_db)), []
    padded = [np.pad(normalised(each.astype(np.float32))[0], ((0, longest - len(each)), (0, 0))) for each in tracks_db]
    for levels in torch.tensor(np.array(padded, np.float32)).split(CHUNK_STEPS, 1):
        heard, state = Shipped(network)(levels, state)
        pieces.append(heard)
    return [heard[: len(each)] for heard, each in zip(torch.cat(pieces, 1).numpy(), tracks_db, strict=True)]


def _considered_opinions(teachers: list[Network], tracks_db: list[Floats]) -> list[Floats]:
    opinions = []
    for teacher, shift in product(teachers, ROW_SHIFTS):
        speed = (TEMPI_BPM[1] / TEMPI_BPM[0]) ** shift
        heard = heard_by(teacher, [_at(each, np.arange(0, len(each), speed)) for each in tracks_db])
        lag_steps = HEARD_AFTER_S * STEP_RATE_HZ * (1 - 1 / speed)
        back = [_at(each, np.arange(len(at)) / speed + lag_steps) for each, at in zip(heard, tracks_db, strict=True)]
        for each in back:
            each[:, TEMPO] = np.roll(each[:, TEMPO], -shift, axis=1)
        opinions.append(back)
    return [np.mean(each, axis=0) for each in zip(*opinions, strict=True)]


def _counted(place_chances: Floats, subdivision_chances: Floats) -> Integers:
    """One metre for a whole steady run. Few of these tracks are in any but three or four."""
    numbers, by_place = np.arange(len(place_chances)), place_scores(place_chances)
    choices = [((numbers + first) % metre + 1, metre) for metre in (3, 4) for first in range(metre)]
    scores = np.array([by_place[numbers, PLACES.index((1, metre)) + at - 1].mean() for at, metre in choices])
    positions, metre = choices[scores.argmax()]
    positions = positions if scores.max() - np.sort(scores)[-2] > BAR_MARGIN else UNKNOWN * positions
    return np.column_stack(np.broadcast_arrays(positions, metre, 2 + (subdivision_chances[:, 1].mean() > 0.5)))


def _clips(levels_db: Floats, heard: Floats) -> list[Example]:
    """Those in which the beats are clear and lie on a straight line, as a sequencer's do."""
    try:
        beats_s = find_beats_s(heard, np.ones(len(TEMPI_BPM)))
    except NoTempoError:
        return []
    periods_s, clips = np.diff(beats_s), []
    for run_s in np.split(beats_s, 1 + np.flatnonzero(abs(periods_s / np.median(periods_s) - 1) > STEADY_SHARE)):
        if run_s[-1] - run_s[0] < CLIP_S or 60 / np.median(periods_s) > FASTEST_TRUSTED_BPM:
            continue
        places, subdivisions = places_after(heard, run_s)
        by_beat = BarNetwork().push(normalised(levels_db.astype(np.float32))[0], with_an_end(run_s))
        beats = _counted(np.sqrt(places * by_beat), subdivisions)
        for start_s in np.arange(run_s[0], run_s[-1] - CLIP_S, 0.75 * CLIP_S):
            first = max(0, round(start_s * STEP_RATE_HZ) - 2)
            numbers = np.flatnonzero((run_s > start_s - 2) & (run_s < start_s + CLIP_S + 2))
            line_s = np.polyval(np.polyfit(numbers, run_s[numbers], 1), numbers)
            clarity = _at(heard, (line_s + HEARD_AFTER_S) * STEP_RATE_HZ - 1)[:, BEAT].mean()
            if (line_s - run_s[numbers]).std() < STEADY_WITHIN_S and clarity > CLEAR_BEAT:
                clip_db, clip_s = levels_db[first : first + CLIP_STEPS], line_s - first / STEP_RATE_HZ
                clips.append(Example(clip_db, clip_s, beats[numbers], (max(0, clip_s[0]), CLIP_S), "soundtrack"))
    return [clip for clip in clips if len(clip.levels_db) == CLIP_STEPS]


def labelled(teachers: list[Network], tracks_db: list[Floats]) -> list[list[Example]]:
    """The clips of each track."""
    batches = (tracks_db[first : first + BATCH] for first in range(0, len(tracks_db), BATCH))
    opinions = (each for batch in batches for each in _considered_opinions(teachers, batch))
    return [_clips(*each) for each in zip(tracks_db, opinions, strict=True)]


def soundtrack_examples(folders: Folders, teachers: list[Network]) -> tuple[list[Example], list[Example]]:
    """Those to learn from, and those of the tracks that are held out."""
    tracks = cached_examples(folders.work / "real.pickle", lambda: labelled(teachers, track_levels_db(folders.train)))
    data, held_out = list[Example](), list[Example]()
    for number, clips in enumerate(tracks, 1):
        (data if number % HELD_OUT_EVERY else held_out).extend(REAL_REPEATS * clips)
    return data, held_out
