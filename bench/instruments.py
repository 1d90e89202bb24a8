"""Imported instruments beside the players that they were made for: small SFZs and sfizz, FluidR3 and FluidSynth.

Room and resonance are off. An import sets the level of an instrument as a whole, so one gain is taken out of each
comparison. Everything else counts: each channel, in windows of 85 ms, down to 40 dB below the loudest.
"""

import tempfile
from contextlib import closing
from itertools import product
from pathlib import Path

import numpy as np
from scipy.signal import stft

from agogic.engine.arrays import Audio, Floats
from agogic.engine.music.keys import key_hz
from agogic.engine.music.score import Score
from agogic.engine.progress import no_progress
from agogic.offline.corpora.sfz.importing import import_sfz
from agogic.offline.corpora.sound_font.importing import import_sound_font
from agogic.offline.corpora.store import read_corpus
from agogic.plugins.piano.plugin import Piano
from bench.common.peers import FluidSynth, play_sfz, play_sound_font
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.targets import Targets
from bench.sampler import CHORD, ROUNDS, Agogic, ns_per_voice_frame
from tests.support.measures import cents, fitted_to, peak_hz, spectrum, stretch_of
from tests.support.scores import note, perform, score_of
from tests.support.sfz_cases import CASES, write_samples
from tests.support.sound import RATE_HZ

FLUID_R3 = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
PRESETS = {"piano": 0, "Rhodes": 4, "harpsichord": 6, "vibraphone": 11, "drawbar organ": 16, "church organ": 19}
KEYS, VELOCITIES = Size(full=range(24, 109, 7), quick=range(45, 82, 36)), Size(full=(20, 64, 100, 127), quick=(40, 110))
HELD_S, TAIL_S, WINDOW_FRAMES, DEPTH_DB = 3, 2, 4096, 40
# Between the small SFZs' tones, so that the wrong sample shows; and for sound fonts, two octaves each.
TONE_EDGES_HZ, TIMBRE_EDGES_HZ, WHOLE_EDGES_HZ = (0, 500, 950, 24000), (0, 250, 1000, 4000, 8000), (0, 24000)
SFZ_DB, SOUND_FONT_DB, CENTS = 1.5, 3, 3


def levels_db(audio: Audio, edges_hz: tuple[int, ...]) -> Floats:
    frequencies_hz, _, frames = stft(audio, RATE_HZ, nperseg=WINDOW_FRAMES, axis=0)
    starts = np.searchsorted(frequencies_hz, edges_hz)
    return 10 * np.log10(np.add.reduceat(abs(frames) ** 2, starts)[:-1] + 1e-30)


def worst_difference_db(pairs: list[tuple[Audio, Audio]], edges_hz: tuple[int, ...]) -> float:
    """Over pairs of ours and theirs. A level below the depth counts as being at it."""
    levels = [(levels_db(ours, edges_hz), levels_db(theirs, edges_hz)) for ours, theirs in pairs]
    gain_db = np.median(np.concatenate([(ours - theirs)[theirs > theirs.max() - 10] for ours, theirs in levels]))
    floors = [theirs.max() - DEPTH_DB for _, theirs in levels]
    return max(
        float(abs(np.maximum(ours - gain_db, floor) - np.maximum(theirs, floor)).max())
        for (ours, theirs), floor in zip(levels, floors, strict=True)
    )


def difference_cents(pair: tuple[Audio, Audio], start_s: float, end_s: float, lowest_hz: float = 0) -> float:
    """Of the partial that is strongest in theirs. 0 where that is silent."""
    pieces = [stretch_of(audio, start_s, end_s) for audio in pair]
    frequencies_hz, amplitudes = spectrum(pieces[1])
    if amplitudes.max() < 0.01 * abs(pair[1]).max():
        return 0
    strongest_hz = frequencies_hz[(amplitudes * (frequencies_hz > lowest_hz)).argmax()]
    return abs(cents(*(peak_hz(piece, near_hz=strongest_hz, width=0.02) for piece in pieces)))


def ours_for(folder: Path, score: Score, theirs: Audio) -> tuple[Audio, Audio]:
    return fitted_to(perform([Piano(read_corpus(folder), resonance=0)], score), len(theirs)), theirs


def beside_sfizz(name: str, folder: Path) -> tuple[float, float]:
    """The worst difference in dB, and in cents."""
    (text, events), path = CASES[name], folder / "case.sfz"
    path.write_text(text)
    import_sfz(path, folder / "corpus", no_progress)
    score = score_of(*events)
    pair = ours_for(folder / "corpus", score, play_sfz(path, score, score.end_s + TAIL_S + 0.2, RATE_HZ))
    errors = [difference_cents(pair, time_s + 0.02, time_s + 0.28) for time_s in np.unique(score.times_s)]
    return worst_difference_db([pair], TONE_EDGES_HZ), max(errors)


def beside_fluidsynth(run: Run, font: Path, program: int, folder: Path) -> tuple[float, float, float]:
    """The worst difference in dB, in dB within any band, and in cents."""
    import_sound_font(font, program, folder / "corpus", no_progress)
    strikes = list(product(run.size(KEYS), run.size(VELOCITIES)))
    scores = [score_of(*note(0, HELD_S, *strike)) for strike in strikes]
    played = play_sound_font(font, program, scores, HELD_S + TAIL_S, RATE_HZ)
    heard = [index for index, audio in enumerate(played) if abs(audio).max() > 1e-7]
    pairs = [ours_for(folder / "corpus", scores[index], played[index]) for index in heard]
    errors = [
        difference_cents(pair, 0.02, 0.6, 0.9 * key_hz(strikes[index][0]))
        for index, pair in zip(heard, pairs, strict=True)
    ]
    return worst_difference_db(pairs, WHOLE_EDGES_HZ), worst_difference_db(pairs, TIMBRE_EDGES_HZ), max(errors)


def costs_ns(run: Run, folder: Path) -> Floats:
    """Ours and FluidSynth's for each voice and frame of FluidR3's piano, whose voices all have a moving filter."""
    import_sound_font(FLUID_R3, PRESETS["piano"], folder / "corpus", no_progress)
    with closing(FluidSynth(FLUID_R3, RATE_HZ)) as theirs:
        engines = (Agogic(read_corpus(folder / "corpus"), folder, RATE_HZ), theirs)
        return np.median(
            [[ns_per_voice_frame(each, CHORD) for each in engines] for _ in range(run.size(ROUNDS))], axis=0
        )


def measure(run: Run) -> Targets:
    small, fonts = [], []
    for name in run.share_of(list(CASES)):
        with tempfile.TemporaryDirectory() as folder:
            write_samples(Path(folder))
            small.append((name, *beside_sfizz(name, Path(folder))))
    table("Small SFZs beside sfizz", ["", "worst dB", "worst cents"], small)
    for name in run.share_of(list(PRESETS)):
        with tempfile.TemporaryDirectory() as folder:
            fonts.append((name, *beside_fluidsynth(run, FLUID_R3, PRESETS[name], Path(folder))))
    table("FluidR3 beside FluidSynth", ["", "worst dB", "worst dB in a band", "worst cents"], fonts)
    with tempfile.TemporaryDirectory() as folder:
        ours_ns, theirs_ns = costs_ns(run, Path(folder))
    header = ["Agogic, ns", "FluidSynth, ns", "over FluidSynth"]
    table("64 voices of FluidR3's piano, for each voice and frame", header, [(ours_ns, theirs_ns, ours_ns / theirs_ns)])
    return {
        "every small SFZ is within 1.5 dB of sfizz": max(row[1] for row in small) <= SFZ_DB,
        "every preset is within 3 dB of FluidSynth": max(row[1] for row in fonts) <= SOUND_FONT_DB,
        "every pitch is within 3 cents": max(row[-1] for row in small + fonts) <= CENTS,
    }
