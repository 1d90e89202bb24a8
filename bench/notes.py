"""Transcription and restoration of ASAP performances, played by sfizz on the upright. Neither was in training."""

import tempfile
import time
from pathlib import Path

import numpy as np
from mir_eval.transcription import precision_recall_f1_overlap
from scipy.signal import fftconvolve

from agogic.app.api import find_notes, render
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.score import Score
from bench.peers import play_sfz
from bench.report import data_folder, require, table
from tests.support.measures import log_mel_distance_db
from tests.support.sound import damaged, key_hz

RATE_HZ, SECONDS, EVERY_NTH_PIECE, RESTORED_CLIPS = 44100, 20, 5, 6
DAMAGE = {
    "none": {},
    "5 clicks a second": {"clicks_per_s": 5},
    "a dropout a second": {"dropouts_per_s": 1},
    "hiss 30 dB down": {"hiss_db": -30},
    "hiss 15 dB down": {"hiss_db": -15},
    "all, with hiss 20 dB down": {"hiss_db": -20, "clicks_per_s": 5, "dropouts_per_s": 1},
}


def openings(folder: Path) -> list[Score]:
    """Of one performance of every fifth piece, pedal and all."""
    pieces = sorted({path.parent for path in folder.rglob("*.mid") if path.name != "midi_score.mid"})
    scores = []
    for piece in pieces[::EVERY_NTH_PIECE]:
        score = MidiFile(min(path for path in piece.glob("*.mid") if path.name != "midi_score.mid")).score
        times_s = np.maximum(0, score.times_s - score.notes()[0, 0] + 0.5)
        scores.append(Score(times_s[times_s < SECONDS], score.messages[times_s < SECONDS], SECONDS))
    return scores


def melody(score: Score) -> Score:
    """The top note of each chord, with no pedal, each ending where the next begins at the latest."""
    notes = np.nan_to_num(score.notes(), nan=0.3)
    chords = np.split(notes, np.flatnonzero(np.diff(notes[:, 0]) > 0.06) + 1)
    tops = np.array([chord[chord[:, 2].argmax()] for chord in chords])
    tops[:, 1] = np.minimum(np.maximum(tops[:, 1], 0.06), np.diff(tops[:, 0], append=np.inf))
    return Score.from_notes(tops)[0]


def single_keys(keys: range) -> list[Score]:
    order = np.random.default_rng(0).permutation([(key, velocity) for key in keys for velocity in (45, 75, 105)])
    return [Score.from_notes([(0.5 + 0.4 * n, 0.3, *each) for n, each in enumerate(order)])[0]]


def note_scores(found: np.ndarray, score: Score) -> tuple[float, float, float]:
    """Precision, recall and F, by pitch and an onset within 50 ms."""
    sides = [
        part
        for notes in (np.nan_to_num(score.notes(), nan=0.3), found)
        for part in (notes[:, :1] + np.maximum(notes[:, 1:2], 0.01) * [0, 1], key_hz(notes[:, 2]))
    ]
    return precision_recall_f1_overlap(*sides, offset_ratio=None)[:3]


def in_a_hall(audio: np.ndarray) -> np.ndarray:
    random = np.random.default_rng(0)
    times_s = np.arange(2 * RATE_HZ) / RATE_HZ
    echoes = random.standard_normal((len(times_s), 2)) * 10 ** (-1.5 * times_s[:, None])
    return audio + fftconvolve(audio, 2 * echoes / np.linalg.norm(echoes, axis=0), axes=0)[: len(audio)]


def restoration(takes: list[np.ndarray]) -> tuple[list[tuple], float]:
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
            rows.append((name, *np.mean(distances, axis=0)))
    return rows, len(DAMAGE) * sum(map(len, takes)) / RATE_HZ / spent_s


def main() -> None:
    data = data_folder()

    def played(scores: list[Score]) -> list[tuple[np.ndarray, Score]]:
        return [(play_sfz(data / "upright-piano/upright.sfz", s, s.end_s + 0.5, RATE_HZ), s) for s in scores]

    both_hands = played(openings(data / "evaluate/asap"))
    cases = {
        "melodies": played([melody(score) for _, score in both_hands]),
        "two hands": both_hands,
        "two hands, damaged": [(damaged(audio, RATE_HZ, **list(DAMAGE.values())[-1]), s) for audio, s in both_hands],
        "two hands, in a hall": [(in_a_hall(audio), score) for audio, score in both_hands],
        "single keys, A0-B1": played(single_keys(range(21, 36))),
        "single keys, C2-B6": played(single_keys(range(36, 96))),
        "single keys, C7-C8": played(single_keys(range(96, 109))),
    }
    scores = {}
    for name, clips in cases.items():
        found = np.array([note_scores(find_notes(audio, RATE_HZ), score) for audio, score in clips])
        scores[name] = (sum(len(score.notes()) for _, score in clips), *found.mean(axis=0), found[:, 2].min())
    table("Notes", ["", "notes", "precision", "recall", "F", "worst F"], [(k, *v) for k, v in scores.items()])
    takes = [audio for name in ("melodies", "two hands") for audio, _ in cases[name][::8][: RESTORED_CLIPS // 2]]
    rows, speed = restoration(takes)
    table("Log-mel distance to the clean take, dB", ["damage", "damaged", "restored"], rows)
    print(f"`notes` runs at {speed:.1f} times real time on one core.")
    require(
        {
            "F is 0.95 on melodies": scores["melodies"][3] >= 0.95,
            "F is 0.70 on two hands": scores["two hands"][3] >= 0.70,
            "a damaged take comes closer to the clean one": rows[-1][2] < rows[-1][1],
        }
    )


if __name__ == "__main__":
    main()
