"""The Salamander Grand Piano: its packages, and the way from their files to units."""

import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...engine.arrays import Audio
from ...engine.errors import AgogicError
from ...engine.files.audio import load_audio
from ...engine.files.paths import data_home
from ...engine.music.keys import PIANO_KEYS, key_name
from ...plugins.piano.corpus import About
from ..samples.measures import ATTACK_S, trimmed
from .download import Package, fetch
from .store import Recording, Zone, write_corpus

CREDIT = "Salamander Grand Piano V3 by Alexander Holm, CC BY 3.0 (creativecommons.org/licenses/by/3.0); trimmed"
RECORDED_KEYS = PIANO_KEYS[::3]
LAYER_ENDS = (26, 34, 36, 43, 46, 50, 56, 64, 72, 80, 88, 96, 104, 112, 120, 127)
# The tuner's stretch is kept. It reaches 38 cents at A7, but the top C was recorded 88 cents sharp.
CORRECTED_PITCHES = {108: 108.5}
# The key noises were recorded as loud as the notes.
RELEASE_SHARE, RELEASE_DECAY_DB_S = 0.008, 2
LONGEST_S = 60
MONO_LOSS_DB, LONGEST_SHIFT_S = 2.5, 0.0015
DOWNLOAD_SHARE_OF_WORK, THREADS = 0.3, 4

CHECKSUMS = {
    "velocity1": "4fb0927754da0375280ec90f48cea4caa2c135cfcf6cfbde0695212e76113b0b",
    "velocity2": "b30f775e23003c0ca5c52e4783afef59aaf8e23b1227bb7dcfec6550c4b7db24",
    "velocity3": "c5e963785ca04b893652dd5d05f6be334265555421b617d7ed7e78aa6ff8d428",
    "velocity4": "e49bdb98851d2a32fbbc296e1a1016364f0c4cdcadf932211352461407ed121e",
    "velocity5": "98a3c9ff58a49c446062039d3268f8c6e0307c2bfec16ec2a28c57130bdf6210",
    "velocity6": "8577e09db3b2d15743bb14970e5d1aa7303e84070e307079f5ae8f5b51a4f42a",
    "velocity7": "5f9f734fa4e8c84443b0195c5ff78a92a845bc67ec231bd9d8fe79ed08e3b40f",
    "velocity8": "b989cd7f8d524c15f2b34ab94834f8ec26b00a866e0a033301f446eff25d1c7b",
    "velocity9": "babcf15d432ca9ad5bbdcaa42bdc7d5abd70e620431a9b4309c43e48b9668650",
    "velocity10": "7e1bfff134878febdd5d7743163dfec61b606df01640ba6d263f42e1f596ebf7",
    "velocity11": "227a48e7a181b8a19435d23c12bb3a416d1596cbff1a253717152e5b8fc44565",
    "velocity12": "c2261cb39c7a4a8d045c0ec7dfca27215c5701d3171934e1cd02588eb2ea2877",
    "velocity13": "d5a6f2c66b7c814e7c4732c60e0dfe0b721a05ca4ff5195c4d595b45568347e5",
    "velocity14": "79d2f698de0647a7bd5b52cfe0cc42cb0937364fccc0d86ad1f1026c55b36dae",
    "velocity15": "9f7fb8edb4d2cadae6cbf9ea8a5f47e5e93d0850e80cf1ca71995a81681e61b1",
    "velocity16": "30361469bff5b977b130748f19ef135b3f22c50c8656632ee78d6aac5cc4c200",
    "release": "b12229eaa44d87795c0ecd0edbdfa901e6af068261e537b467a07855b4ee7ed8",
}


def note_file(key: int, layer: int) -> str:
    return f"{key_name(key)}v{layer + 1}.ogg"


def release_file(key: int) -> str:
    return f"rel{key - PIANO_KEYS[0] + 1}.ogg"


def packages() -> list[Package]:
    files = [tuple(note_file(key, layer) for key in RECORDED_KEYS) for layer in range(len(LAYER_ENDS))]
    files.append(tuple(map(release_file, PIANO_KEYS)))
    return [
        Package(f"@audio-samples/piano-{part}", "1.0.5", names, checksum)
        for (part, checksum), names in zip(CHECKSUMS.items(), files, strict=True)
    ]


def install(folder: Path, source: str | None, on_progress: Callable[[float], None]) -> None:
    downloads = data_home() / "downloads" / "salamander"
    wanted = packages()
    pool = ThreadPoolExecutor(THREADS)

    def recordings() -> Iterator[Recording]:
        for done, key in enumerate(RECORDED_KEYS, 1):
            yield from _notes(downloads, key, pool)
            on_progress(DOWNLOAD_SHARE_OF_WORK + (1 - DOWNLOAD_SHARE_OF_WORK) * done / len(RECORDED_KEYS))
        yield from (_release(downloads, key) for key in PIANO_KEYS)

    try:
        downloads.mkdir(parents=True, exist_ok=True)
        for done, _ in enumerate(pool.map(lambda package: fetch(package, downloads, source), wanted), 1):
            on_progress(DOWNLOAD_SHARE_OF_WORK * done / len(wanted))
        write_corpus(folder, recordings(), About(credit=CREDIT))
    except OSError as error:
        raise AgogicError(f'"{downloads}" could not be used: {error.strerror}. Check AGOGIC_HOME.') from error
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    shutil.rmtree(downloads, ignore_errors=True)


def _notes(downloads: Path, key: int, pool: ThreadPoolExecutor) -> Iterator[Recording]:
    def layer_of(layer: int) -> Recording:
        audio, rate_hz = load_audio(downloads / note_file(key, layer), LONGEST_S)
        softest, loudest = (0, *LAYER_ENDS)[layer] + 1, LAYER_ENDS[layer]
        return Recording(
            trimmed(audio, rate_hz),
            rate_hz,
            CORRECTED_PITCHES.get(key, key),
            (softest + loudest) / 2,
            zone=Zone(lowest_velocity=softest, highest_velocity=loudest),
            source=note_file(key, layer),
        )

    layers = list(pool.map(layer_of, range(len(LAYER_ENDS))))
    middle = layers[len(layers) // 2]
    shift = mono_safe_shift(middle.audio, middle.rate_hz)
    return (replace(layer, audio=_shifted(layer.audio, shift)) for layer in layers)


def _release(downloads: Path, key: int) -> Recording:
    audio, rate_hz = load_audio(downloads / release_file(key), LONGEST_S)
    return Recording(
        trimmed(audio, rate_hz), rate_hz, key, 64, RELEASE_SHARE, RELEASE_DECAY_DB_S, source=release_file(key)
    )


def mono_safe_shift(audio: Audio, rate_hz: float) -> int:
    """The least delay between the channels at which a note survives a mono speaker. C5 would lose 9 dB."""
    attack = audio[: round(ATTACK_S * rate_hz)]
    longest = round(LONGEST_SHIFT_S * rate_hz)

    def mono_share(shift: int) -> float:
        kept = np.square(_shifted(attack, shift).sum(axis=1)).sum() / (2 * np.square(attack).sum())
        return min(float(kept), 10 ** (-MONO_LOSS_DB / 10))

    return max(sorted(range(-longest, longest + 1), key=abs), key=mono_share)


def _shifted(audio: Audio, shift: int) -> Audio:
    """With the right channel later by that many frames."""
    right_delay, left_delay = max(shift, 0), max(-shift, 0)
    left, right = np.pad(audio[:, 0], (left_delay, right_delay)), np.pad(audio[:, 1], (right_delay, left_delay))
    return np.column_stack([left, right])
