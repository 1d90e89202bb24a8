"""What the plug-in's tests play, and what it should sound like."""

import os
import subprocess
from pathlib import Path

import mido

import agogic
from agogic.offline.corpora.library import corpus_folder
from agogic.offline.corpora.store import write_corpus
from tests.support.measures import difference_db
from tests.support.music import performance, write_midi
from tests.support.plug_in_host import cues_of, roll
from tests.support.sfz_cases import CASES, write_samples
from tests.support.sound import key_hz, sine_recording

TICKS_PER_S, PEDAL_GRID_S = 960, 0.2
SAME_DB = -80
# For Ardour: gives `set` and `get`, by title, for the instrument of `track` or else of the track "Piano".
CONTROLS_LUA = """
local instrument = (track or Session:route_by_name("Piano")):the_instrument()
local plugin = instrument:to_insert():plugin(0)
local function place_of(title)
  for place = 0, plugin:parameter_count() - 1 do
    if plugin:parameter_label((plugin:nth_parameter(place, false))) == title then return place end
  end
  error("there is no control " .. title)
end
local function set(title, value) assert(ARDOUR.LuaAPI.set_processor_param(instrument, place_of(title), value)) end
local function get(title) return (ARDOUR.LuaAPI.get_processor_param(instrument, place_of(title), false)) end
"""


def write_part(path, count=24, has_bend=True):
    """With all three pedals and a half pedal, which move on a grid. No two messages share a tick, since hosts move
    a sostenuto or soft pedal ahead of a note there."""
    moves = {64: {2: 127, 5: 0, 6: 64, 10: 40, 12: 127, 16: 0}, 66: {4: 127, 9: 0}, 67: {8: 127, 14: 0}}
    timed = [
        (step * PEDAL_GRID_S, mido.Message("control_change", control=control, value=value))
        for control, values in moves.items()
        for step, value in values.items()
    ]
    if has_bend:
        timed += [(step * PEDAL_GRID_S, mido.Message("pitchwheel", pitch=bend)) for step, bend in [(3, 1500), (7, 0)]]
    for start_s, length_s, key, velocity in performance(spread=18, count=count, step_s=0.15):
        timed.append((0.11 + start_s, mido.Message("note_on", note=int(key), velocity=int(velocity))))
        timed.append((0.11 + start_s + length_s, mido.Message("note_off", note=int(key), velocity=64)))
    track, previous = mido.MidiTrack(), 0
    for time_s, message in sorted(timed, key=lambda each: each[0]):
        tick = max(previous + 1, round(time_s * TICKS_PER_S))
        track.append(message.copy(time=tick - previous))
        previous = tick
    mido.MidiFile(tracks=[track], ticks_per_beat=TICKS_PER_S // 2).save(path)
    return path


def write_quantised_part(path):
    """Two hands in a track each, and a pedal. Strikes, releases and pedal moves share their ticks, in every order."""
    right, left = [], []
    for step in range(24):
        key, pedal = 72 + step * 5 % 12, [mido.Message("control_change", control=64, value=127 * (step % 8 == 1))]
        right += [mido.Message("note_on", note=key, velocity=80), *pedal * (step % 8 in (1, 4))]
        right.append(mido.Message("note_off", note=key, time=240))
    for step in range(12):
        chord = (55 + step % 4, 43 + step % 5)
        left += [mido.Message("note_on", note=key, velocity=70) for key in chord]
        left += [mido.Message("note_off", note=key, time=time) for key, time in zip(chord, (480, 0), strict=True)]
    mido.MidiFile(tracks=[mido.MidiTrack(right), mido.MidiTrack(left)], ticks_per_beat=480).save(path)
    return path


def add_piano(name, sharp_hz=0):
    """Of sine waves, with a release noise."""
    brief = {"seconds": 0.8, "rate_hz": 16000}
    notes = [sine_recording(key, hz=key_hz(key) + sharp_hz, **brief) for key in range(40, 90, 12)]
    noise = sine_recording(60, hz=2500, release_share=0.3, **brief)
    write_corpus(corpus_folder(name), [*notes, noise])


def add_instrument(name, folder):
    """An SFZ with every kind of region at once."""
    write_samples(folder)
    names = ("a round robin", "pedal noises", "a sustain loop", "a filter's envelope", "a tremolo", "a release noise")
    (folder / "all.sfz").write_text(" <global> ".join(CASES[name][0] for name in names))
    agogic.import_corpus(folder / "all.sfz", name)


def add_style(name, folder, velocity=100):
    reference = write_midi(folder / "reference.mid", performance(velocity, spread=12, legato=0.5, seed=velocity))
    return agogic.learn_style(reference, name)


def rendered(part, rate_hz=48000, *, piano=None, **settings):
    """As `agogic render --live` gives it."""
    return agogic.render(part, agogic.Sound(corpus=piano, **settings), rate_hz=rate_hz, live=True)


def assert_same(sound, expected):
    assert difference_db(sound[: len(expected)], expected) < SAME_DB


def assert_plays(plug_in, part, expected, rate_hz=48000, block_frames=512):
    assert_same(exported(plug_in, cues_of(part, rate_hz), len(expected), rate_hz, block_frames), expected)


def exported(plug_in, cues, frames, rate_hz=48000, block_frames=512):
    assert plug_in.activate(rate_hz)
    return plug_in.render([roll(0), *cues], frames, block_frames)


def scan_vst3(ardour):
    bundle = ardour.home / ".vst3" / "Agogic.vst3"
    os.utime(next(bundle.glob("Contents/*/Agogic.so")), (1e9, 1e9))  # Ardour distrusts a scan of the same second.
    (scanner,) = Path("/usr/lib").glob("ardour*/ardour-vst3-scanner")
    environment = ardour.environment | {"LD_LIBRARY_PATH": str(scanner.parent)}
    subprocess.run([scanner, "-f", bundle], env=environment, check=True, capture_output=True)
