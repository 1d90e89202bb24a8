"""A damaged MIDI file is read or refused with a message, and soon."""

import random
import time

import numpy as np

from agogic.engine.errors import AgogicError
from agogic.engine.files.midi import MidiFile
from tests.support.smf import exclusive, note, port, write_tracks

EXCLUSIVES = ["7e 7f 09 01", "7f 7f 04 01 00 40", "41 10 42 12 40 00 00 00 05 09 00 7f 41 00", "43 10 4c 08 11 07 01"]
SIGNATURES = [(0, 0xFF, 0x51, 3, 7, 0, 0), (0, 0xFF, 0x58, 4, 3, 2, 24, 8), (0, 0xFF, 0x59, 2, 1, 0)]
CONTROLS = [(0, 0xB0, 101, 0), (0, 0xB0, 100, 2), (1, 0xB0, 6, 60), (2, 0xE0, 0, 9), (3, 0xB0, 64, 127), (4, 0xC0, 9)]
TELLING_BYTES = [0, 1, 2, 0x21, 0x2F, 0x51, 0x7F, 0x80, 0x90, 0xB0, 0xF0, 0xF7, 0xFF]


def mutated(content, dice):
    content = bytearray(content)
    for _ in range(dice.randint(1, 5)):
        place, other, size = dice.randrange(len(content)), dice.randrange(len(content)), dice.randint(1, 12)
        changes = [(1, [dice.choice(TELLING_BYTES)]), (1, dice.randbytes(1)), (size, b""), (0, content[other:][:size])]
        replaced, new = dice.choice(changes)
        content[place : place + replaced] = new
    return content[: dice.randrange(len(content))] if dice.random() < 0.1 else content


def test_a_mutated_file_loads_plays_and_saves_or_is_refused(tmp_path):
    path, dice, loaded = tmp_path / "a.mid", random.Random(0), 0
    conductor = SIGNATURES + [exclusive(tick, text) for tick, text in enumerate(EXCLUSIVES)]
    named = [(0, 0xFF, 9, 1, 65), (0, 0xFF, 3, 1, 66), *CONTROLS, *note(5, 60), *note(9, 60)]
    switching = [port(0), port(1, 40), *(event for n in range(20) for event in note(40 * (n // 10), 50 + n, n % 10))]
    seeds = [write_tracks(path, conductor, named, *more).read_bytes() for more in ([], [switching])]
    for number in range(120):
        path.write_bytes(mutated(seeds[number % 2], dice))
        started_s = time.process_time()
        try:
            file = MidiFile(path)
            events = file.tuned_score().events(48000)
            file.grid(), file.parts(), file.key_signatures(), file.drum_notes()
            file.save_changed(tmp_path / "b.mid", file.score.times_s, file.score.messages)
        except AgogicError:
            pass
        else:
            loaded += 1
            assert (np.diff(events["frame"]) >= 0).all() and (events["data1"] | events["data2"] < 128).all(), number
        assert time.process_time() - started_s < 2, number
    assert 60 < loaded < 120
