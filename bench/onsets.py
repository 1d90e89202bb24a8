"""Onset accuracy of each method beside aubio, what the pursuit adds, and the paper's sweeps.

To compare the rival networks too, set ONSET_RIVALS to the folder in which training/onsets/train.py wrote them.
"""

import os
import re
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile
from mir_eval.util import match_events
from numpy.typing import ArrayLike
from scipy.special import expit

from agogic import find_onsets
from agogic.bindings.pursuit import Dictionary
from agogic.engine.arrays import Floats
from agogic.engine.dsp.resampling import PromptResampler
from agogic.offline.onsets.paper import THRESHOLDS, PaperDetector, Settings, Threshold, peaks
from agogic.plugins.onsets.atoms import FRAME_RATE_HZ, Atoms
from agogic.plugins.onsets.features import PAPERS_SEARCH, RIVAL_SEARCHES
from agogic.plugins.onsets.fused import FusedDetector
from agogic.plugins.onsets.peaks import PeakPicker
from agogic.plugins.onsets.plugin import ATOMS
from bench.common.beat_scores import labels
from bench.common.listeners import by_aubio, hear
from bench.common.report import table
from bench.common.run import Run
from bench.common.targets import Targets

SWEPT_EVERY, RIVAL_ATOMS = 3, 40
SOFT = re.compile("cello|violin|kemence|vocal|tamerlano", re.IGNORECASE)
"""In the names of the clips of bowed strings and voices."""
SCALES = (512, 256, 128, 64, 32, 16)
SWEEPS = {
    "Atoms a frame": {str(n): Settings("pba", atoms=n) for n in (15, 35, 55, 80, 150, 250)},
    "Bins a semitone": {str(n): Settings("pba", bins_per_semitone=n) for n in (1, 2, 6, 12, 20)},
    "Scales, from 512 down to": {
        str(SCALES[n]): Settings("pba", dictionary=Dictionary(SCALES[: n + 1])) for n in range(6)
    },
}
THRESHOLD_FACTORS = np.geomspace(1 / 8, 8, 9)


def f_measure(clips: list[Path], found: Sequence[ArrayLike], window_s: float = 0.05) -> float:
    pairs = [(labels(clip, ".onsets"), np.asarray(times_s)) for clip, times_s in zip(clips, found, strict=True)]
    return 2 * sum(len(match_events(*pair, window_s)) for pair in pairs) / sum(len(a) + len(b) for a, b in pairs)


def at_papers_rate(clip: Path) -> Floats:
    audio, rate_hz = soundfile.read(clip, dtype="float32")
    return PromptResampler(rate_hz).push(audio)


def by_each_method(clip: Path) -> dict[str, ArrayLike]:
    audio, rate_hz = soundfile.read(clip, dtype="float32")
    samples = at_papers_rate(clip)
    found: dict[str, ArrayLike] = {
        "fused": find_onsets(clip),
        "fused, 36 dB quieter, in 16 bits": find_onsets(np.round(audio * 10 ** (-36 / 20) * 32768) / 32768, rate_hz),
        "fused, 80 of the paper's atoms": FusedDetector(PAPERS_SEARCH).push(samples, 80).onsets_s,
    }
    if folder := os.environ.get("ONSET_RIVALS"):
        for name, search in RIVAL_SEARCHES.items():
            rival = FusedDetector(search, Path(folder, f"{name}.bin").read_bytes())
            found[f"briefly trained, {name}"] = rival.push(samples, RIVAL_ATOMS).onsets_s
    atoms = PaperDetector(Settings("pba")).atoms_of(samples)
    for method, as_printed in THRESHOLDS:
        (detector := PaperDetector(Settings(method, as_printed))).add(atoms)
        found[method + ", as printed" * as_printed] = detector.onsets_s()
    return found | {"aubio": hear(by_aubio, clip).onsets}


def cues_of(clip: Path) -> Floats:
    return FusedDetector().cues_of(at_papers_rate(clip), int(ATOMS.default))


def fitted_weights(clips: list[Path], cues: list[Floats]) -> list[float]:
    """Logistic regression of whether a peak is an onset."""
    rows, are_onsets = [], []
    for clip, each in zip(clips, cues, strict=True):
        peaks = PeakPicker().peaks(each)
        unmatched_s = labels(clip, ".onsets").tolist()
        # The highest peak near a label gets it, as it would in the picker.
        for time_s, peak_terms in sorted(peaks, key=lambda peak: -peak[1][1]):
            nearest_s = min(unmatched_s, key=lambda label_s: abs(label_s - time_s), default=np.inf)
            rows.append(peak_terms)
            are_onsets.append(abs(nearest_s - time_s) <= 0.05)
            if are_onsets[-1]:
                unmatched_s.remove(nearest_s)
    terms, weights = np.array(rows), np.zeros(len(rows[0]))
    for _ in range(12):
        chances = expit(terms @ weights)
        curvature = terms.T * chances * (1 - chances) @ terms + np.eye(len(weights))
        weights += np.linalg.solve(curvature, terms.T @ (are_onsets - chances) - weights)
    return weights.tolist()


def across_halves(clips: list[Path], cues: list[Floats]) -> list[list[float]]:
    """The onsets of each clip, with the peaks' weights fitted on the other half of the clips."""
    weights = [fitted_weights(clips[other::2], cues[other::2]) for other in (1, 0)]
    return [PeakPicker(weights[number % 2]).push(each) for number, each in enumerate(cues)]


def scores_of(clips: list[Path], found: Sequence[ArrayLike]) -> list[float]:
    soft = [number for number, clip in enumerate(clips) if SOFT.search(clip.name)]
    softly = f_measure([clips[number] for number in soft], [found[number] for number in soft])
    return [f_measure(clips, found), f_measure(clips, found, 0.025), softly]


def swept(clip: Path) -> dict[tuple[Settings, float], Floats]:
    """The onsets for each setting in both forms, and for each factor on its threshold."""
    samples = at_papers_rate(clip)
    found: dict[tuple[Settings, float], Floats] = {}
    atoms: dict[Dictionary, Atoms] = {}
    for settings in (each for sweep in SWEEPS.values() for each in sweep.values()):
        if settings.dictionary not in atoms or atoms[settings.dictionary].shape[1] < settings.atoms:
            most = 250 if settings.dictionary == Dictionary() else settings.atoms
            atoms[settings.dictionary] = PaperDetector(replace(settings, atoms=most)).atoms_of(samples)
        for form in (settings, replace(settings, as_printed=True)):
            (detector := PaperDetector(form)).add(atoms[form.dictionary][:, : form.atoms])
            function, (offset, *rest) = detector.function(), THRESHOLDS["pba", form.as_printed]
            for factor in THRESHOLD_FACTORS:
                found[form, factor] = (
                    detector.first_s + peaks(function, Threshold(factor * offset, *rest)) / FRAME_RATE_HZ
                )
    return found


def measure(run: Run) -> Targets:
    clips = run.files("evaluate/onsets/*.ogg")
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(by_each_method, clips))
        scores = {name: scores_of(clips, [each[name] for each in found]) for name in found[0]}
        cues = list(pool.map(cues_of, clips))
        scores["fused, weights from the other half"] = scores_of(clips, across_halves(clips, cues))
        table("Onsets", ["", "F, 50 ms", "F, 25 ms", "F, soft"], [(name, *each) for name, each in scores.items()])
        table(
            "The peaks' weights, fitted on all clips", ["Term", "Weight"], list(enumerate(fitted_weights(clips, cues)))
        )
        sweeps = list(pool.map(swept, clips[::SWEPT_EVERY]))

    def best_f(form: Settings) -> float:
        return max(
            f_measure(clips[::SWEPT_EVERY], [each[form, factor] for each in sweeps]) for factor in THRESHOLD_FACTORS
        )

    for title, sweep in SWEEPS.items():
        rows = [
            (name, *(best_f(replace(each, as_printed=printed)) for each in sweep.values()))
            for name, printed in (("pba", False), ("as printed", True))
        ]
        table(title, [title, *sweep], rows)
    fused, quiet = (scores[name][0] for name in list(scores)[:2])
    return {
        "fused F is at least 0.86": fused >= 0.86,
        "PBA's is at least 0.70": scores["pba"][0] >= 0.70,
        "36 dB quieter, F moves by under 0.02": abs(fused - quiet) < 0.02,
    }
