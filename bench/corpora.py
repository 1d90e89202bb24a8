"""Corpora: starting and streaming Salamander, an imported SFZ beside sfizz, and building without file names."""

import json
import os
import re
import shutil
import signal
import tempfile
import time
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np
import soundfile

from agogic import install_corpus
from agogic.engine.arrays import Floats
from agogic.engine.music.keys import NAMES, PIANO_KEYS, key_hz
from agogic.engine.music.notes import Notes
from agogic.engine.music.score import Score
from agogic.offline.corpora.from_recordings import build_corpus
from agogic.offline.corpora.library import corpus_folder, load_corpus
from agogic.offline.corpora.sfz.importing import import_sfz
from agogic.offline.corpora.store import SAMPLES, read_corpus
from agogic.plugins.piano.plugin import Piano
from bench.common.peers import play_sfz
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.servers import BLOCK_FRAMES, ready_times_s
from bench.common.targets import Targets
from tests.support.command import running
from tests.support.jack import jack_server
from tests.support.measures import cents, fitted_to, peak_hz, spectrum, stretch_of
from tests.support.memory import audio_thread_major_faults, memory_mb
from tests.support.scores import perform
from tests.support.sound import RATE_HZ

SECONDS, DROP_EVERY_S = Size(full=120, quick=2), Size(full=10, quick=1)
TUNED_KEYS = Size(full=PIANO_KEYS, quick=PIANO_KEYS[::29])
GRAND_UNITS, GRAND_LAYERS, TAKEN_LAYERS = 480, 16, (1, 7, 14)


def drop_page_cache(run: Run) -> None:
    """A quick run leaves the rest of the machine's cache alone."""
    if not run.is_quick:
        os.sync()
        try:
            Path("/proc/sys/vm/drop_caches").write_text("3")
            return
        except OSError:
            print("Without root, only the corpus is dropped from the page cache.")
    with (corpus_folder("salamander") / SAMPLES).open("rb") as samples:
        os.posix_fadvise(samples.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def streaming(run: Run, folder: Path) -> dict[str, float]:
    """The cache is dropped before the start, and again every ten seconds."""
    arguments = ("play", "--file", run.performance, "--corpus", "salamander", "--stats", folder / "s.json")
    seconds, step_s = run.size(SECONDS), run.size(DROP_EVERY_S)
    with jack_server(RATE_HZ, run.size(BLOCK_FRAMES)) as server:
        drop_page_cache(run)
        started = time.perf_counter()
        with running(*arguments, env=server.environment) as process:
            cold_s, memories = time.perf_counter() - started, []
            for _ in range(seconds // step_s - 1):
                time.sleep(step_s)
                memories.append(memory_mb(process.pid))
                faults = audio_thread_major_faults(process.pid)
                drop_page_cache(run)
            # It is stopped from here, so that it is still there to be looked at however slow the loop was.
            time.sleep(max(0, started + cold_s + seconds - time.perf_counter()))
            process.send_signal(signal.SIGINT)
            process.wait()
    stats = json.loads((folder / "s.json").read_text())
    worst = {f"most {name} MB": max(memory[name] for memory in memories) for name in memories[0]}
    return {"cold start, s": cold_s, "major faults": faults} | worst | stats


def pitch_errors_cents(sfz: Path, keys: range, folder: Path) -> list[float]:
    """Of the partial that is strongest in sfizz's note, on each key in both layers."""
    import_sfz(sfz, folder / "imported", lambda _: None)
    corpus, errors = read_corpus(folder / "imported"), []
    for key, velocity in product(keys, (50, 110)):
        score = Score.from_notes(Notes.of(0, 0.6, key, velocity))[0]
        pieces = [
            stretch_of(audio, 0.01, 0.55)
            for audio in (perform([Piano(corpus)], score), play_sfz(sfz, score, 0.6, RATE_HZ))
        ]
        frequencies_hz, amplitudes = spectrum(pieces[1])
        strongest_hz = frequencies_hz[(amplitudes * (frequencies_hz > 0.9 * key_hz(key))).argmax()]
        errors.append(abs(cents(*(peak_hz(piece, near_hz=strongest_hz) for piece in pieces))))
    return errors


def named_key(path: Path) -> int:
    ((name, octave),) = re.findall(r"([A-G]#?)(\d)v", path.name)
    return NAMES.index(name) + 12 * (int(octave) + 1)


def built_from_files(samples: list[Path], folder: Path) -> tuple[int, int]:
    """How many pitches are those of the original names, and how many units there are."""
    (folder / "renamed").mkdir()
    names = np.random.default_rng(0).permutation(len(samples))
    keys = {
        Path(shutil.copy(path, folder / "renamed" / f"{n}.flac")).name: named_key(path)
        for n, path in zip(names, samples, strict=True)
    }
    build_corpus(folder / "renamed", folder / "built", None, lambda _: None)
    corpus = read_corpus(folder / "built")
    found = {
        (traits.source.split()[0], round(unit.pitch)) for unit, traits in zip(corpus.units, corpus.traits, strict=True)
    }
    return len(found & set(keys.items())), len(corpus.units)


def built_from_a_take(notes: Sequence[tuple[Floats, int]], rate_hz: int, folder: Path) -> tuple[int, int]:
    """The notes in random order, each damped after 1.5 s and followed by 0.5 s of the hiss that covers all."""
    random = np.random.default_rng(0)
    order, times_s = random.permutation(len(notes)), np.arange(2 * rate_hz) / rate_hz
    damper = 10 ** (-7 * np.maximum(0, times_s - 1.5))[:, None]
    take = np.vstack([fitted_to(notes[index][0], 2 * rate_hz) * damper for index in order])
    folder.mkdir()
    soundfile.write(folder / "take.wav", 0.5 * take + 2e-4 * random.standard_normal(take.shape), rate_hz, "PCM_24")
    build_corpus(folder / "take.wav", folder / "built", None, lambda _: None)
    corpus = read_corpus(folder / "built")
    places = [round(float(traits.source.split()[-2]) / 2) for traits in corpus.traits]
    found = {(place, round(unit.pitch)) for place, unit in zip(places, corpus.units, strict=True)}
    return len(found & {(place, notes[index][1]) for place, index in enumerate(order)}), len(corpus.units)


def measure(run: Run) -> Targets:
    install_corpus("salamander")
    grand, samples = load_corpus("salamander"), run.files("upright-piano/samples/*.flac")
    taken = run.share_of([index for index in range(GRAND_UNITS) if index % GRAND_LAYERS in TAKEN_LAYERS])
    grand_notes = [(grand.audio(index, 96000), int(grand.units[index].pitch)) for index in taken]
    del grand  # What is mapped cannot be dropped from the cache.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        errors = pitch_errors_cents(run.data / "upright-piano/upright.sfz", run.size(TUNED_KEYS), folder)
        table("Cents from sfizz", ["notes", "median", "worst"], [(len(errors), np.median(errors), max(errors))])
        upright_notes = [(soundfile.read(path)[0], named_key(path)) for path in samples]
        built = [
            ("upright, renamed files", len(samples), *built_from_files(samples, folder)),
            ("upright, one take", len(samples), *built_from_a_take(upright_notes, 44100, folder / "a")),
            ("Salamander, one take", len(grand_notes), *built_from_a_take(grand_notes, 48000, folder / "b")),
        ]
        table("corpus build", ["", "notes", "right pitch", "units"], built)
        streamed = streaming(run, folder)
    table(f"{run.size(SECONDS)} s of Salamander with a cold cache", ["", ""], streamed.items())
    warm_s = ready_times_s(run, "salamander")[1:]
    table("Seconds until ready, warm", ["median", "worst"], [(np.median(warm_s), max(warm_s))])
    return {
        "a warm start takes at most 1.5 s": max(warm_s) <= 1.5,
        "private memory is under 400 MB": streamed["most private MB"] < 400,
        "the audio thread takes no major fault": streamed["major faults"] == 0,
        "every key is within 3 cents of sfizz": max(errors) < 3,
        "95 % of the pitches are found": built[0][2] >= 0.95 * len(samples),
    }
