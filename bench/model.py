"""The AHDSR model beside a plain ADSR tone, on recorded keys that the fit did not see. Redraws docs/model.png."""

import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import soxr
from matplotlib.figure import Figure

from agogic import install_corpus
from agogic.engine.arrays import Floats
from agogic.engine.dsp.spectrogram import power_spectrum
from agogic.engine.music.keys import key_hz, key_name
from agogic.offline.ahdsr.files import load_instrument
from agogic.offline.ahdsr.fit import RATE_HZ, fit_tone
from agogic.offline.ahdsr.tone import synthesise
from agogic.offline.corpora.library import MODEL_PARAMETERS, load_corpus
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.targets import Targets
from tests.support.measures import fitted_to, log_mel_distance_db, mel_db
from training.piano.fit_model import regulate

FRAMES, ATTACK_FRAMES = 3 * RATE_HZ, RATE_HZ // 10
LAYERS = {14: 0, 68: 8, 116: 14}
"""The model's velocities, and Salamander's layers for them."""
REGISTERS = {"bass": range(21, 48), "middle": range(48, 84), "treble": range(84, 109)}
PICTURE, DRAWN_KEYS = Path(__file__).parents[1] / "docs" / "model.png", (36, 60, 84)
DRAWN_VELOCITY = 116
KEYS = Size(full=list(range(24, 109, 6)), quick=list(DRAWN_KEYS))
VELOCITIES = Size(full=list(LAYERS), quick=[DRAWN_VELOCITY])


def plain_adsr(audio: Floats, key: int) -> Floats:
    """Whole-numbered harmonics with the recording's levels, under the one envelope that follows it best."""
    times_s, harmonics_hz = np.arange(2 * FRAMES) / RATE_HZ, key_hz(key) * np.arange(1, 13000 // key_hz(key) + 1)
    power = power_spectrum(audio[: RATE_HZ // 2], np.hanning(RATE_HZ)[RATE_HZ // 2 :])
    amplitudes = np.sqrt(np.bincount(np.round(2 * np.arange(len(power)) / key_hz(key)).astype(int), power))[1:]
    wave = sum(a * np.sin(2 * np.pi * hz * times_s + hz) for a, hz in zip(amplitudes, harmonics_hz, strict=False))
    levels_db = 10 * np.log10(np.square(fitted_to(audio, FRAMES)).reshape(30, -1).mean(axis=1) + 1e-12)
    shapes = [
        np.minimum(1, (times_s + 1e-9) / 0.005) * (sustain + (1 - sustain) * np.exp(-times_s / decay_s))
        for sustain, decay_s in product(np.geomspace(1e-3, 0.7, 14), np.geomspace(0.03, 5, 20))
    ]
    best = min(shapes, key=lambda shape: np.var(20 * np.log10(shape[FRAMES // 60 : FRAMES : FRAMES // 30]) - levels_db))
    return np.column_stack([wave * best] * 2)


def moved(audio: Floats, semitones: int, like: Floats) -> Floats:
    """As the sampler would play it: transposed, and at the loudness that is asked for."""
    audio = fitted_to(soxr.resample(audio[: 2 * FRAMES], RATE_HZ * 2 ** (semitones / 12), RATE_HZ), FRAMES)
    return audio * like[: 3 * ATTACK_FRAMES].std() / audio[: 3 * ATTACK_FRAMES].std()


def draw(sounds: dict[int, dict[str, Floats]], picture: Path) -> None:
    figure = Figure((11, 7), layout="constrained")
    for row, (key, versions) in zip(figure.subplots(3, 4, sharex=True, sharey=True), sounds.items(), strict=True):
        top_db = mel_db(versions["Recording"], RATE_HZ).max()
        for axes, (title, audio) in zip(row, versions.items(), strict=True):
            scale = {"vmin": top_db - 70, "vmax": top_db, "extent": (0, 3, 0, 80), "aspect": "auto"}
            image = axes.imshow(mel_db(audio, RATE_HZ)[:-2].T, "magma", origin="lower", **scale)
            axes.set_title(f"{key_name(key)}: {title}", fontsize=10)
    figure.supxlabel("Seconds", fontsize=10)
    figure.supylabel("Mel band, 30 Hz to 12 kHz", fontsize=10)
    figure.colorbar(image, ax=figure.axes, ticks=[top_db - 70, top_db], format=lambda db, _: f"{db - top_db:.0f} dB")
    figure.savefig(picture, dpi=80)


def measure(run: Run) -> Targets:
    install_corpus("salamander")
    corpus, shipped = load_corpus("salamander"), {(t.key, t.velocity): t for t in load_instrument(MODEL_PARAMETERS)[0]}

    def recording(key: int, velocity: int) -> Floats:
        index = (key - 21) // 3 * 16 + LAYERS[velocity]
        return soxr.resample(corpus.audio(index), 48000 * 2 ** ((key - corpus.units[index].pitch) / 12), RATE_HZ)

    distances: dict[str, list[tuple[int, float, float]]] = {}
    drawn = {}
    for key, velocity in product(run.size(KEYS), run.size(VELOCITIES)):
        real, neighbour = fitted_to(recording(key, velocity), FRAMES), recording(key - 3, velocity)
        fitted = regulate(fit_tone(neighbour, key - 3, velocity))
        versions = {
            "model, key in the fit": moved(synthesise(shipped[key, velocity], RATE_HZ), 0, real),
            "model, key left out": moved(synthesise(fitted, RATE_HZ), 3, real),
            "plain ADSR, key in the fit": moved(plain_adsr(real, key), 0, real),
            "plain ADSR, key left out": moved(plain_adsr(neighbour, key - 3), 3, real),
            "the neighbour's recording": moved(neighbour, 3, real),
        }
        for name, audio in versions.items():
            whole, attack = (log_mel_distance_db(audio[:n], real[:n], RATE_HZ) for n in (FRAMES, ATTACK_FRAMES))
            distances.setdefault(name, []).append((key, whole, attack))
        if key in DRAWN_KEYS and velocity == DRAWN_VELOCITY:
            drawn[key] = {"Recording": real} | {name: versions[name] for name in list(versions) if "model" in name}
            drawn[key]["plain ADSR, key left out"] = versions["plain ADSR, key left out"]
    with tempfile.TemporaryDirectory() as scratch:  # The picture of a quick run is not for the manual.
        draw(drawn, Path(scratch, PICTURE.name) if run.is_quick else PICTURE)
    rows = {
        name: [
            *np.mean(found, axis=0)[1:],
            *(np.mean([d for key, d, _ in found if key in keys]) for keys in REGISTERS.values()),
        ]
        for name, found in distances.items()
    }
    table("Log-mel distance, dB", ["", "3 s", "first 0.1 s", *REGISTERS], [(name, *row) for name, row in rows.items()])
    return {"the model is closer than ADSR": rows["model, key left out"][0] < rows["plain ADSR, key left out"][0]}
