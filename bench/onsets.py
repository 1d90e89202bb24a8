"""Onset accuracy of each method beside aubio, what the pursuit adds, and the paper's sweeps.

For the network without atoms, set ONSET_ABLATION to the file that training/onsets/train.py wrote.
"""

import os
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile
from mir_eval.util import match_events
from numpy.typing import ArrayLike

from agogic import find_onsets
from agogic.bindings.pursuit import Dictionary
from agogic.engine.arrays import Floats
from agogic.engine.dsp.network import load_network
from agogic.engine.dsp.resampling import PromptResampler
from agogic.offline.onsets.paper import THRESHOLDS, PaperDetector, Settings, Threshold, peaks
from agogic.plugins.onsets.atom_budget import FEWEST_ATOMS
from agogic.plugins.onsets.atoms import FRAME_RATE_HZ, Atoms
from agogic.plugins.onsets.fused import FusedDetector
from bench.common.beat_scores import labels
from bench.common.listeners import by_aubio, hear
from bench.common.report import table
from bench.common.run import Run
from bench.common.targets import KnownShortfall, Targets

SWEPT_EVERY = 3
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
        f"fused, {FEWEST_ATOMS} atoms": FusedDetector().push(samples, FEWEST_ATOMS).onsets_s,
    }
    if ablation := os.environ.get("ONSET_ABLATION"):
        found["fused, trained without atoms"] = FusedDetector(load_network(Path(ablation))).push(samples, 1).onsets_s
    atoms = PaperDetector(Settings("pba")).atoms_of(samples)
    for method, as_printed in THRESHOLDS:
        (detector := PaperDetector(Settings(method, as_printed))).add(atoms)
        found[method + ", as printed" * as_printed] = detector.onsets_s()
    return found | {"aubio": hear(by_aubio, clip).onsets}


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
        scores = {
            name: [f_measure(clips, [each[name] for each in found], w) for w in (0.05, 0.025)] for name in found[0]
        }
        table("Onsets", ["", "F, 50 ms", "F, 25 ms"], [(name, *both) for name, both in scores.items()])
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
        "fused F is at least 0.86": KnownShortfall(figure=fused, target=0.86, known=0.857),
        "PBA's is at least 0.70": scores["pba"][0] >= 0.70,
        "36 dB quieter, F moves by under 0.02": abs(fused - quiet) < 0.02,
    }
