"""The piano's cost and aliasing beside FluidSynth and sfizz, all playing the same samples."""

import resource
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from agogic.bindings.library import INSTRUCTION_SETS
from agogic.engine.arrays import Audio
from agogic.engine.chain import Chain
from agogic.engine.events import CONTROL, NOTE_ON, SUSTAIN, midi_events
from agogic.engine.music.notes import Notes
from agogic.offline.corpora.library import load_corpus
from agogic.offline.corpora.store import read_corpus, write_corpus
from agogic.plugins.effects.limiter import Limiter
from agogic.plugins.effects.room import Room
from agogic.plugins.piano.corpus import Corpus
from agogic.plugins.piano.plugin import Piano
from bench.common.peers import BLOCK_FRAMES, FluidSynth, Sfizz, Strike, write_sf2
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.targets import Targets
from tests.support.command import AGOGIC
from tests.support.measures import artefacts_db, difference_db
from tests.support.music import write_midi
from tests.support.sound import sine_recording

RATE_HZ, FRAMES = 48000, 375 * BLOCK_FRAMES
ROUNDS, CROWD_ROUNDS, COMMAND_ROUNDS = Size(full=15, quick=1), Size(full=7, quick=1), Size(full=3, quick=1)
MOVED_KEYS = Size(full=range(58, 63), quick=range(58, 59))
KEYS = range(21, 85)
CHORD = [(key, 100) for key in KEYS]
FILE_S, CHORD_S = Size(full=300, quick=3), 1.5


class Agogic:
    """With `effects`, the whole default chain, and the pedal down so that the resonance runs too."""

    def __init__(self, corpus: Corpus, _: Path, rate_hz: int, isa: str | None = None, effects: bool = False) -> None:
        self._piano = Piano(corpus, isa=isa, voices=1024)
        self._chain = Chain([self._piano, Room(), Limiter()] if effects else [self._piano], rate_hz)
        self._pedal = [(CONTROL, SUSTAIN, 127 * effects)]

    def start(self, strikes: list[Strike]) -> None:
        self._chain.reset()
        messages = [(NOTE_ON | index // len(KEYS), *strike) for index, strike in enumerate(strikes)]
        self._chain.send(midi_events(0, np.array(self._pedal + messages)))

    def render(self, frames: int) -> Audio:
        return self._chain.native.process(frames, BLOCK_FRAMES)

    @property
    def voices(self) -> int:
        return self._piano.sounding_voices


Engine = Agogic | FluidSynth | Sfizz
Maker = Callable[..., Engine]
"""From a corpus, a folder and a rate in Hz. A peer also takes a quality."""
DEFAULT = "Agogic, default chain"
ENGINES: dict[str, Maker] = {
    DEFAULT: partial(Agogic, effects=True),
    **{f"Agogic, sampler alone, {isa}": partial(Agogic, isa=isa) for isa in INSTRUCTION_SETS[::-1]},
    "FluidSynth": FluidSynth.of,
    "sfizz": Sfizz,
}
PEER_QUALITIES = {"FluidSynth": FluidSynth.QUALITIES, "sfizz": Sfizz.QUALITIES}


def ns_per_voice_frame(engine: Engine, strikes: list[Strike]) -> float:
    engine.start(strikes)
    started = time.process_time_ns()
    engine.render(FRAMES)
    elapsed_ns = time.process_time_ns() - started
    assert engine.voices == len(strikes), f"{engine} ended with {engine.voices} of {len(strikes)} voices"
    return elapsed_ns / FRAMES / len(strikes)


def worst_artefacts_db(make: Maker, keys: range, folder: Path) -> float:
    """A 5 kHz sine, moved by up to two semitones, within and between 44.1 and 48 kHz."""
    levels_db = []
    for recorded_hz in (44100, 48000):
        place = Path(tempfile.mkdtemp(dir=folder))
        write_corpus(place / "sine", [sine_recording(60, hz=5000, rate_hz=recorded_hz)])
        for rate_hz in (44100, 48000):
            engine = make(read_corpus(place / "sine"), place, rate_hz)
            for key in keys:
                engine.start([(key, 100)])
                levels_db.append(artefacts_db(engine.render(3 * FRAMES)[-FRAMES:, 0].astype(float), rate_hz))
    return max(levels_db)


def nearest_quality(peer: str, goal_db: float, keys: range, folder: Path) -> int:
    """The peer's setting whose artefacts come nearest to the goal."""
    qualities = PEER_QUALITIES[peer]
    levels_db = np.array([worst_artefacts_db(partial(ENGINES[peer], quality=q), keys, folder) for q in qualities])
    row = ("artefacts, dB", *(f"{level_db:.1f}" for level_db in levels_db))
    table(f"{peer} at each quality", ["quality", *map(str, qualities)], [row])
    # Only the sound shows that a setting took effect.
    assert len(np.unique(levels_db.round(3))) == len(qualities), f"{peer} sounds the same at two qualities"
    return qualities[abs(levels_db - goal_db).argmin()]


def command_cpu_s(*command: object) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def compare_commands(run: Run, corpus: Corpus, folder: Path, sfizz_ns: float) -> dict[str, float]:
    """Whole processes, from start-up to the written file, on a chord of 64 notes that is struck again and again."""
    file_s, (keys, velocities) = run.size(FILE_S), np.transpose(CHORD)
    chords = Notes.joined(Notes.of(start_s, CHORD_S, keys, velocities) for start_s in np.arange(0, file_s, CHORD_S))
    midi, output = write_midi(folder / "chords.mid", chords), folder / "out.wav"
    fluidsynth = ["fluidsynth", "-ni", "-R0", "-C0", "-r", RATE_HZ, "-z", BLOCK_FRAMES, "-O", "s24"]
    commands = {
        "agogic render": [AGOGIC, "render", midi, "--corpus", "model", "-o", output],
        "fluidsynth -F": [*fluidsynth, "-F", output, write_sf2(corpus, folder), midi],
    }
    cpu_s = {}
    for name, command in commands.items():
        cpu_s[name] = float(np.median([command_cpu_s(*command) for _ in range(run.size(COMMAND_ROUNDS))]))
        assert soundfile.read(output, start=(file_s - 1) * RATE_HZ)[0].any(), f"{name} wrote silence"
    cpu_s["sfizz, its voices alone"] = sfizz_ns * 1e-9 * len(CHORD) * file_s * RATE_HZ  # pysfizz has no command.
    rows = [(name, seconds, seconds / cpu_s["fluidsynth -F"]) for name, seconds in cpu_s.items()]
    table(f"Commands, on {file_s} s of 64 voices", ["", "CPU seconds", "over FluidSynth"], rows)
    return cpu_s


def compare(run: Run, folder: Path) -> Targets:
    corpus, keys, makers = load_corpus("model"), run.size(MOVED_KEYS), dict(ENGINES)
    artefacts = {name: worst_artefacts_db(make, keys, folder) for name, make in makers.items()}
    for peer in PEER_QUALITIES:
        quality = nearest_quality(peer, artefacts[DEFAULT], keys, folder)
        name = f"{peer}, at quality {quality}"
        makers[name] = partial(ENGINES[peer], quality=quality)
        artefacts[name] = worst_artefacts_db(makers[name], keys, folder)

    engines = {name: make(corpus, folder, RATE_HZ) for name, make in makers.items()}
    rounds = [[ns_per_voice_frame(engine, CHORD) for engine in engines.values()] for _ in range(run.size(ROUNDS))]
    cost = dict(zip(engines, np.median(rounds, axis=0).tolist(), strict=True))
    rows = [(name, ns, cost[DEFAULT] / ns, f"{artefacts[name]:.1f}") for name, ns in cost.items()]
    header = ["", "ns per voice and frame", "the default chain over this", "artefacts, dB"]
    table("64 stereo voices at 48 kHz in blocks of 128", header, rows)

    # Velocities differ between channels, so that the voices do not all share samples in the cache.
    crowd = [(key, 20 + 24 * (channel % 5)) for channel in range(10) for key in KEYS]
    counts = (64, 128, 256, 384, 512, 640)
    turns = range(run.size(CROWD_ROUNDS))
    scaling = [float(np.median([ns_per_voice_frame(engines[DEFAULT], crowd[:n]) for _ in turns])) for n in counts]
    table("The default chain with more voices", ["voices", *map(str, counts)], [("ns per voice and frame", *scaling)])

    kernels = [engine for name, engine in engines.items() if "alone" in name]
    for engine in kernels:
        engine.start(CHORD)
    disagreement_db = difference_db(kernels[0].render(FRAMES), kernels[-1].render(FRAMES))
    print(f"The fastest kernel differs from the reference by {disagreement_db:.0f} dB.")
    ours_s, fluidsynth_s, sfizz_s = compare_commands(run, corpus, folder, cost["sfizz"]).values()
    return {
        "at most a quarter of FluidSynth's CPU": max(cost[DEFAULT] / cost["FluidSynth"], ours_s / fluidsynth_s)
        <= 1 / 4,
        "at most a fifth of sfizz's": max(cost[DEFAULT] / cost["sfizz"], ours_s / sfizz_s) <= 1 / 5,
        "artefacts below -70 dB and both peers' defaults": artefacts[DEFAULT]
        < min(-70, artefacts["FluidSynth"], artefacts["sfizz"]),
        "a voice costs no more among 640 than 1.25 times among 64": max(scaling) < 1.25 * scaling[0],
        "the kernels agree to -100 dB": disagreement_db < -100,
    }


def measure(run: Run) -> Targets:
    with tempfile.TemporaryDirectory() as folder:
        return compare(run, Path(folder))
