"""Transcription of MAPS's recordings, and of ASAP performances that sfizz plays on the upright, and their restoration.

None of these was in training.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from mir_eval.transcription import precision_recall_f1_overlap
from scipy.signal import fftconvolve

from agogic import find_notes, render
from agogic.engine.arrays import Floats
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.keys import key_hz
from agogic.engine.music.notes import Notes
from agogic.engine.music.score import Score
from bench.common.peers import play_sfz
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.targets import KnownShortfall, Targets
from tests.support.measures import log_mel_distance_db
from tests.support.sound import damaged
from training.common.parts import chord_tops

RATE_HZ, EVERY_NTH_PIECE, RESTORED_CLIPS = 44100, 5, 6
SECONDS, EVERY_NTH_KEY = Size(full=20, quick=2), Size(full=1, quick=30)
UNRELEASED_S, CHORD_GAP_S, SHORTEST_MELODY_NOTE_S = 0.3, 0.06, 0.06
LABEL_SHIFTS_S, MICROPHONES = np.linspace(-0.06, 0.06, 13), {"near": "Cl", "across the room": "Am"}
DAMAGE: dict[str, dict[str, float]] = {
    "none": {},
    "5 clicks a second": {"clicks_per_s": 5},
    "a dropout a second": {"dropouts_per_s": 1},
    "hiss 30 dB down": {"hiss_db": -30},
    "hiss 15 dB down": {"hiss_db": -15},
    "all, with hiss 20 dB down": {"hiss_db": -20, "clicks_per_s": 5, "dropouts_per_s": 1},
}


def openings(run: Run) -> list[Score]:
    """Of one performance of every fifth piece, pedal and all."""
    performances = [path for path in run.all_files("evaluate/asap/**/*.mid") if path.name != "midi_score.mid"]
    pieces, seconds, scores = sorted({path.parent for path in performances}), run.size(SECONDS), []
    for piece in run.share_of(pieces)[::EVERY_NTH_PIECE]:
        score = MidiFile(min(path for path in performances if path.parent == piece)).score
        times_s = np.maximum(0, score.times_s - score.notes().start_s[0] + 0.5)
        scores.append(Score(times_s[times_s < seconds], score.messages[times_s < seconds], seconds))
    return scores


def melody(score: Score) -> Score:
    """The top note of each chord, with no pedal, each ending where the next begins at the latest."""
    tops = chord_tops(score.notes().with_known_durations(UNRELEASED_S), CHORD_GAP_S)
    waits_s = np.diff(tops.start_s, append=np.inf)
    durations_s = np.minimum(np.maximum(tops.duration_s, SHORTEST_MELODY_NOTE_S), waits_s)
    return Score.from_notes(tops.changed(duration_s=durations_s))[0]


def single_keys(keys: range) -> list[Score]:
    strikes = np.random.default_rng(0).permutation([(key, velocity) for key in keys for velocity in (45, 75, 105)])
    return [Score.from_notes(Notes.of(0.5 + 0.4 * np.arange(len(strikes)), 0.3, *strikes.T))[0]]


def intervals_and_pitches(notes: Notes) -> tuple[Floats, Floats]:
    """As mir_eval takes them."""
    ends_s = notes.start_s + np.maximum(notes.duration_s, 0.01)
    return np.column_stack([notes.start_s, ends_s]), key_hz(notes.key)


def note_scores(audio: Floats, score: Score) -> tuple[float, float, float]:
    """Precision, recall and F of the notes that are found, by pitch and an onset within 50 ms."""
    truth = intervals_and_pitches(score.notes().with_known_durations(UNRELEASED_S))
    found = intervals_and_pitches(Notes.from_rows(find_notes(audio, RATE_HZ)))
    return precision_recall_f1_overlap(*truth, *found, offset_ratio=None)[:3]


def recorded_scores(clip: Path) -> tuple[float, float, float, float]:
    """A clip's labels may all be early or late, so it gets their best shift. The last figure is F with none."""
    starts_s, ends_s, keys, velocities = np.loadtxt(clip.with_suffix(".notes")).T
    truth = Notes(starts_s + 1, ends_s - starts_s, keys, velocities)
    found = Notes.from_rows(find_notes(clip))
    scores = [
        precision_recall_f1_overlap(
            *intervals_and_pitches(truth),
            *intervals_and_pitches(found.changed(start_s=found.start_s + 1 - shift_s)),
            offset_ratio=None,
        )[:3]
        for shift_s in LABEL_SHIFTS_S
    ]
    return *max(scores, key=lambda each: each[2]), scores[len(scores) // 2][2]


def in_a_hall(audio: Floats) -> Floats:
    random = np.random.default_rng(0)
    times_s = np.arange(2 * RATE_HZ) / RATE_HZ
    echoes = random.standard_normal((len(times_s), 2)) * 10 ** (-1.5 * times_s[:, None])
    return audio + fftconvolve(audio, 2 * echoes / np.linalg.norm(echoes, axis=0), axes=0)[: len(audio)]


def restoration(takes: list[Floats]) -> tuple[list[tuple[str, float, float]], float]:
    rows, spent_s = [], 0.0
    with tempfile.TemporaryDirectory() as folder:
        for name, damage in DAMAGE.items():
            distances = []
            for seed, clean in enumerate(takes):
                spoilt, started = damaged(clean, RATE_HZ, seed=seed, **damage), time.process_time()
                find_notes(spoilt, RATE_HZ, output=Path(folder, "notes.json"))
                spent_s += time.process_time() - started
                restored = render(Path(folder, "notes.json"), rate_hz=RATE_HZ)
                distances.append([log_mel_distance_db(audio, clean, RATE_HZ) for audio in (spoilt, restored)])
            damaged_db, restored_db = np.mean(distances, axis=0)
            rows.append((name, damaged_db, restored_db))
    return rows, len(DAMAGE) * sum(map(len, takes)) / RATE_HZ / spent_s


def measure(run: Run) -> Targets:
    recorded = {
        place: np.mean([recorded_scores(clip) for clip in run.files(f"evaluate/maps/*{ending}.flac")], axis=0)
        for place, ending in MICROPHONES.items()
    }
    table("MAPS", ["", "precision", "recall", "F", "F with no shift"], [(k, *v) for k, v in recorded.items()])
    upright, key_step = run.data / "upright-piano/upright.sfz", run.size(EVERY_NTH_KEY)

    def played(scores: list[Score]) -> list[tuple[Floats, Score]]:
        return [(play_sfz(upright, s, s.end_s + 0.5, RATE_HZ), s) for s in scores]

    both_hands = played(openings(run))
    cases = {
        "melodies": played([melody(score) for _, score in both_hands]),
        "two hands": both_hands,
        "two hands, damaged": [(damaged(audio, RATE_HZ, **list(DAMAGE.values())[-1]), s) for audio, s in both_hands],
        "two hands, in a hall": [(in_a_hall(audio), score) for audio, score in both_hands],
        "single keys, A0-B1": played(single_keys(range(21, 36, key_step))),
        "single keys, C2-B6": played(single_keys(range(36, 96, key_step))),
        "single keys, C7-C8": played(single_keys(range(96, 109, key_step))),
    }
    scores = {}
    for name, clips in cases.items():
        found = np.array([note_scores(audio, score) for audio, score in clips])
        scores[name] = (sum(len(score.notes()) for _, score in clips), *found.mean(axis=0), found[:, 2].min())
    table("Notes", ["", "notes", "precision", "recall", "F", "worst F"], [(k, *v) for k, v in scores.items()])
    takes = [audio for name in ("melodies", "two hands") for audio, _ in cases[name][::8][: RESTORED_CLIPS // 2]]
    rows, speed = restoration(takes)
    table("Log-mel distance to the clean take, dB", ["damage", "damaged", "restored"], rows)
    print(f"`notes` runs at {speed:.1f} times real time on one core.")
    return {
        "F is 0.90 on MAPS, near": recorded["near"][2] >= 0.9,
        "F is 0.90 on MAPS, across the room": KnownShortfall(
            figure=recorded["across the room"][2], target=0.9, known=0.892
        ),
        "F is 0.95 on melodies": scores["melodies"][3] >= 0.95,
        "F is 0.70 on two hands": scores["two hands"][3] >= 0.70,
        "a damaged take comes closer to the clean one": rows[-1][2] < rows[-1][1],
    }
