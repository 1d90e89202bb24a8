"""The odd files of two public collections: which are read, and whether they give what they should."""

import logging
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import mido
import numpy as np
from scipy.io import wavfile

from agogic import AgogicError, Sound, find_onsets, render, stylize_file
from agogic.engine.files.audio import read_audio
from agogic.engine.files.midi import MidiFile
from agogic.offline.samples.pitch import measure_pitch
from bench.common.report import table
from bench.common.run import Run
from bench.common.targets import Targets

SCALE = [60, 62, 64, 65, 67, 69, 71, 72]


def refusals(paths: list[Path], read: Callable[[Path], object], error: type[Exception]) -> dict[str, str]:
    found = {}
    for path in paths:
        try:
            read(path)
        except error as reason:
            found[path.name] = str(reason).replace(f'"{path}" ', "")
    return found


def use_midi(path: Path) -> None:
    score = MidiFile(path).score
    with tempfile.TemporaryDirectory() as folder:
        stylize_file(path, styled := Path(folder, "styled.mid"), "singing")
        assert sorted(MidiFile(styled).score.notes().key) == sorted(score.notes().key), path
    if score.end_s < 60:
        assert render(path, rate_hz=8000).any() == bool(len(score.notes())), path


def heard_keys(path: Path) -> list[int]:
    audio = render(path, Sound(corpus="model", reverb=0))
    starts_s = MidiFile(path).score.notes().start_s
    return [round(measure_pitch(audio[round(48000 * start_s) :][:20000], 48000).key) for start_s in starts_s]


def agrees_with_scipy(path: Path) -> bool | None:
    """None if either refuses it."""
    try:
        theirs = wavfile.read(path)[1]
        with read_audio(path) as reader:
            ours = np.vstack(list(reader))
    except (ValueError, AgogicError):
        return None
    if theirs.dtype.kind != "f":
        half = 2.0 ** (8 * theirs.itemsize - 1)
        theirs = theirs / half - (theirs.dtype.kind == "u")
    return np.allclose(ours, theirs.reshape(len(ours), -1), atol=1e-6)


def measure(run: Run) -> Targets:
    logging.disable()
    warnings.simplefilter("ignore", wavfile.WavFileWarning)
    midis, wavs = (run.files(f"formats/{pattern}") for pattern in ("midi/*.mid", "wav/*.wav"))
    refused = refusals(midis, use_midi, AgogicError) | refusals(wavs, find_onsets, AgogicError)
    # The file on velocity has that sentence too, by mistake: it plays one key.
    scales = [path for path in midis if b"must hear a C-Major scale" in path.read_bytes() and "veloc" not in path.name]
    right = sum(heard_keys(path) == SCALE for path in scales)
    agreements = [found for found in map(agrees_with_scipy, wavs) if found is not None]
    rows = [
        (
            name,
            len(paths),
            sum(path.name not in refused for path in paths),
            len(paths) - len(refusals(paths, peer, Exception)),
        )
        for name, paths, peer in (
            ("MIDI, beside mido", midis, mido.MidiFile),
            ("WAV, beside SciPy", wavs, wavfile.read),
        )
    ]
    table("Files", ["", "Tried", "Read", "By the peer"], rows)
    table("Refused", ["File", "Message"], refused.items())
    checks = [("A C major scale", len(scales), right), ("SciPy's samples", len(agreements), sum(agreements))]
    table("What they give", ["", "Should", "Do"], checks)
    return {"every file gives what it should": all(0 < should == do for _, should, do in checks)}
