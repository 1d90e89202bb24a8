"""FluidSynth and sfizz, behind one small interface, with a file or with the very samples of one of our corpora."""

import ctypes
import ctypes.util
import struct
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import soundfile
from pysfizz import _sfizz

from agogic.engine.arrays import Audio
from agogic.engine.events import CONTROL, NOTE_OFF, NOTE_ON
from agogic.engine.music.score import Score
from agogic.plugins.piano.corpus import Corpus

BLOCK_FRAMES = 128
Strike = tuple[int, int]
"""Key and velocity."""


def zones(corpus: Corpus) -> list[tuple[int, int, int, int]]:
    """For each unit, the keys and the velocities that are nearest to it."""

    def span(value: float, values: set[float]) -> tuple[int, int]:
        nearest = [n for n in range(128) if min(sorted(values), key=lambda other: abs(other - n)) == value]
        return nearest[0], nearest[-1]

    pitches, velocities = {unit.pitch for unit in corpus.units}, {unit.velocity for unit in corpus.units}
    return [(*span(unit.pitch, pitches), *span(unit.velocity, velocities)) for unit in corpus.units]


def write_sfz(corpus: Corpus, folder: Path) -> Path:
    lines = ["<control> hint_ram_based=1"]
    for number, (unit, zone) in enumerate(zip(corpus.units, zones(corpus), strict=True)):
        channels = [corpus.samples[start:][: unit.frames] for start in (unit.left_start, unit.right_start)]
        soundfile.write(folder / f"{number}.wav", np.column_stack(channels), int(unit.rate_hz))
        ranges = "lokey={} hikey={} lovel={} hivel={}".format(*zone)
        lines.append(f"<region> sample={number}.wav pitch_keycenter={unit.pitch:.0f} {ranges}")
    (folder / "piano.sfz").write_text("\n".join(lines))
    return folder / "piano.sfz"


def write_sf2(corpus: Corpus, folder: Path) -> Path:
    """One preset with one instrument, which has a zone panned to each side for every unit."""
    pan, instrument, key_range, velocity_range, sample_id = 17, 41, 43, 44, 53

    def chunk(name: bytes, *parts: bytes) -> bytes:
        return name + struct.pack("<I", sum(map(len, parts))) + b"".join(parts)

    headers: list[bytes] = []
    generators = []
    for unit, zone in zip(corpus.units, zones(corpus), strict=True):
        for start, side in ((unit.left_start, -500), (unit.right_start, 500)):
            settings = (key_range, *zone[:2], velocity_range, *zone[2:], pan, side, sample_id, len(headers))
            generators.append(struct.pack("<HBBHBBHhHH", *settings))
            fields = (start, start + unit.frames, start + 8, start + 64, int(unit.rate_hz), int(unit.pitch), 0, 0, 1)
            headers.append(struct.pack("<20s5IBbHH", b"%d" % len(headers), *fields))
    presets = (struct.pack("<20s3H3I", name, 0, 0, bag, 0, 0, 0) for bag, name in enumerate((b"piano", b"EOP")))
    tables = [
        chunk(b"phdr", *presets),
        chunk(b"pbag", struct.pack("<4H", 0, 0, 1, 0)),
        chunk(b"pmod", bytes(10)),
        chunk(b"pgen", struct.pack("<4H", instrument, 0, 0, 0)),
        chunk(b"inst", struct.pack("<20sH20sH", b"piano", 0, b"EOI", len(headers))),
        chunk(b"ibag", *(struct.pack("<2H", 4 * zone, 0) for zone in range(len(headers) + 1))),
        chunk(b"imod", bytes(10)),
        chunk(b"igen", *generators, bytes(4)),
        chunk(b"shdr", *headers, bytes(46)),
    ]
    info = chunk(b"LIST", b"INFO", chunk(b"ifil", struct.pack("<2H", 2, 1)))
    samples = chunk(b"LIST", b"sdta", chunk(b"smpl", corpus.samples.tobytes()))
    (folder / "piano.sf2").write_bytes(chunk(b"RIFF", b"sfbk", info, samples, chunk(b"LIST", b"pdta", *tables)))
    return folder / "piano.sf2"


class FluidSynth:
    """With reverb and chorus off. A stereo voice is two of its own."""

    QUALITIES = (0, 1, 4, 7)
    """The orders of interpolation that it has."""

    def __init__(self, font: Path, rate_hz: int, program: int = 0, quality: int | None = None) -> None:
        self._library = library = ctypes.CDLL(ctypes.util.find_library("fluidsynth"))
        library.new_fluid_settings.restype = library.new_fluid_synth.restype = ctypes.c_void_p
        settings = ctypes.c_void_p(library.new_fluid_settings())
        library.fluid_settings_setnum(settings, b"synth.sample-rate", ctypes.c_double(rate_hz))
        for name in (b"synth.reverb.active", b"synth.chorus.active", b"synth.lock-memory"):
            library.fluid_settings_setint(settings, name, 0)
        self._synth = ctypes.c_void_p(library.new_fluid_synth(settings))
        library.fluid_synth_sfload(self._synth, bytes(font), 0)
        library.fluid_synth_program_change(self._synth, 0, program)
        if quality is not None:
            library.fluid_synth_set_interp_method(self._synth, 0, quality)

    @classmethod
    def of(cls, corpus: Corpus, folder: Path, rate_hz: int, quality: int | None = None) -> "FluidSynth":
        return cls(write_sf2(corpus, folder), rate_hz, quality=quality)

    def play(self, score: Score, seconds: float, rate_hz: int) -> Audio:
        """From silence."""
        self.start([])
        library, pieces, done = self._library, [], 0
        send = {
            NOTE_OFF: library.fluid_synth_noteon,
            NOTE_ON: library.fluid_synth_noteon,
            CONTROL: library.fluid_synth_cc,
        }
        for time_s, (status, number, value) in zip(score.times_s, score.messages.tolist(), strict=True):
            pieces.append(self.render(round(time_s * rate_hz) - done))
            done += len(pieces[-1])
            send[status & 0xF0](self._synth, 0, number, 0 if status & 0xF0 == NOTE_OFF else value)
        return np.vstack([*pieces, self.render(round(seconds * rate_hz) - done)])

    def close(self) -> None:
        self._library.delete_fluid_synth(self._synth)

    def start(self, strikes: list[Strike]) -> None:
        self._library.fluid_synth_all_sounds_off(self._synth, 0)
        self.render(BLOCK_FRAMES)
        for strike in strikes:
            self._library.fluid_synth_noteon(self._synth, 0, *strike)

    def render(self, frames: int) -> Audio:
        """In one call, which spares it Python's overhead; it works in its own blocks of 64 whatever is asked."""
        audio = np.empty((frames, 2), np.float32)
        pointer = ctypes.c_void_p(audio.ctypes.data)
        self._library.fluid_synth_write_float(self._synth, frames, pointer, 0, 2, pointer, 1, 2)
        return audio

    @property
    def voices(self) -> int:
        return self._library.fluid_synth_get_active_voice_count(self._synth) // 2


def play_sound_font(font: Path, program: int, scores: list[Score], seconds: float, rate_hz: int) -> list[Audio]:
    with closing(FluidSynth(font, rate_hz, program)) as synth:
        return [synth.play(score, seconds, rate_hz) for score in scores]


def play_sfz(path: Path, score: Score, seconds: float, rate_hz: int) -> Audio:
    """By sfizz, with all samples in memory: on a busy machine it would not wait for them, even when freewheeling."""
    synth = _sfizz.Synth(rate_hz, BLOCK_FRAMES)
    synth.set_num_voices(256)
    synth.enable_freewheeling()
    with tempfile.TemporaryDirectory() as folder:
        for entry in path.parent.resolve().iterdir():
            Path(folder, entry.name).symlink_to(entry)
        (wrapper := Path(folder, "in memory.sfz")).write_text(f'<control> hint_ram_based=1\n#include "{path.name}"')
        synth.load_sfz_file(str(wrapper))
    frames, blocks = np.rint(score.times_s * rate_hz).astype(int), []
    for start in range(0, round(seconds * rate_hz), BLOCK_FRAMES):
        for index in range(*np.searchsorted(frames, [start, start + BLOCK_FRAMES])):
            status, number, value = score.messages[index].tolist()
            send = {NOTE_OFF: synth.note_off, NOTE_ON: synth.note_on if value else synth.note_off, CONTROL: synth.cc}
            if status & 0xF0 in send:
                send[status & 0xF0](int(frames[index]) - start, number, value)
        blocks.append(np.array(synth.render_block()))
    return np.hstack(blocks).T


class Sfizz:
    """As for live playing, with the samples in memory."""

    QUALITIES = tuple(range(11))
    """Its sample qualities, which are sinc filters of 8 to 72 taps from 3 on. pysfizz offers no oversampling."""

    def __init__(self, corpus: Corpus, folder: Path, rate_hz: int, quality: int | None = None) -> None:
        self._synth = _sfizz.Synth(rate_hz, BLOCK_FRAMES)
        if quality is not None:
            self._synth.set_sample_quality(quality)
        self._synth.set_num_voices(256)
        self._synth.load_sfz_file(str(write_sfz(corpus, folder)))

    def start(self, strikes: list[Strike]) -> None:
        self._synth.all_sound_off()
        for strike in strikes:
            self._synth.note_on(0, *strike)

    def render(self, frames: int) -> Audio:
        return np.hstack([self._synth.render_block() for _ in range(frames // BLOCK_FRAMES)]).T

    @property
    def voices(self) -> int:
        return self._synth.get_num_active_voices()
