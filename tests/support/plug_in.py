"""What the plug-in's tests play, and what it should sound like."""

import mido
import numpy as np

import agogic
from agogic.offline.corpora.library import corpus_folder
from agogic.offline.corpora.store import write_corpus
from tests.support.measures import difference_db
from tests.support.music import performance, write_midi
from tests.support.sound import key_hz, sine_recording

TICKS_PER_S = 960
SAME_DB = -80


def write_part(path, count=24):
    """With all three pedals, a half pedal and a bend. No two messages share a tick, since hosts order those as they like."""
    random, timed = np.random.default_rng(1), []
    for start_s, length_s, key, velocity in performance(spread=18, count=count, step_s=0.15):
        timed.append((0.1 + start_s, mido.Message("note_on", note=int(key), velocity=int(velocity))))
        timed.append((0.1 + start_s + length_s, mido.Message("note_off", note=int(key), velocity=64)))
    for control, values in {64: [127, 0, 64, 40, 127, 0], 66: [127, 0], 67: [127, 0]}.items():
        times_s = np.sort(random.uniform(0.2, 0.15 * count, len(values)))
        for time_s, value in zip(times_s, values, strict=True):
            timed.append((time_s, mido.Message("control_change", control=control, value=value)))
    timed += [(1.0, mido.Message("pitchwheel", pitch=1500)), (1.3, mido.Message("pitchwheel", pitch=0))]
    track, previous = mido.MidiTrack(), 0
    for time_s, message in sorted(timed, key=lambda each: each[0]):
        tick = max(previous + 1, round(time_s * TICKS_PER_S))
        track.append(message.copy(time=tick - previous))
        previous = tick
    mido.MidiFile(tracks=[track], ticks_per_beat=TICKS_PER_S // 2).save(path)
    return path


def add_piano(name, sharp_hz=0):
    """Of sine waves, with a release noise."""
    brief = {"seconds": 0.8, "rate_hz": 16000}
    notes = [sine_recording(key, hz=key_hz(key) + sharp_hz, **brief) for key in range(40, 90, 12)]
    noise = sine_recording(60, hz=2500, release_share=0.3, **brief)
    write_corpus(corpus_folder(name), [*notes, noise])


def add_style(name, folder, velocity=100):
    reference = write_midi(folder / "reference.mid", performance(velocity, spread=12, legato=0.5, seed=velocity))
    return agogic.learn_style(reference, name)


def rendered(part, rate_hz=48000, *, piano=None, **settings):
    """As `agogic render --live` gives it."""
    return agogic.render(part, agogic.Sound(corpus=piano, **settings), rate_hz=rate_hz, live=True)


def assert_same(sound, expected):
    assert difference_db(sound[: len(expected)], expected) < SAME_DB
