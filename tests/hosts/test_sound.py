"""Each format, in our own small host, against `agogic render --live`."""

import time

import numpy as np
import pytest

import agogic
from tests.support.measures import decibels, difference_db, level_db
from tests.support.music import write_midi
from tests.support.plug_in import (
    SAME_DB,
    add_instrument,
    assert_plays,
    assert_same,
    exported,
    rendered,
    write_quantised_part,
)
from tests.support.plug_in_host import change, cues_of, message

pytestmark = pytest.mark.hosts
RATE_HZ = 48000
EVERY_CONTROL = {
    "piano": "upright",
    "style": "teacher",
    "strength": 0.9,
    "volume_db": -4.5,
    "velocity_curve": 0.3,
    "resonance": 0.8,
    "reverb": 0.5,
    "tuning_hz": 415.3,
    "transpose": -3,
    "voices": 5,
    "auto_pedal": 1,
    "max_delay_s": 0.05,
    "strength_cc": 20,
    "style_cc": 21,
}


@pytest.mark.parametrize("values", [{}, {"style": "singing"}, EVERY_CONTROL], ids=["defaults", "styled", "all set"])
def test_it_sounds_as_a_live_render_at_any_block_size(new_plug_in, part, values):
    plug_in, expected = new_plug_in(**values), rendered(part, **values)
    for block_frames in (1, 64, 333, 8192):
        assert_plays(plug_in, part, expected, block_frames=block_frames)
    assert plug_in.status == "ready"


def test_an_imported_instrument_sounds_as_a_live_render(new_plug_in, part, tmp_path):
    add_instrument("published", tmp_path)
    plug_in, expected = new_plug_in(piano="published"), rendered(part, piano="published")
    for block_frames in (64, 333):
        assert_plays(plug_in, part, expected, block_frames=block_frames)


def test_a_quantised_part_sounds_as_a_live_render(new_plug_in, tmp_path):
    part = write_quantised_part(tmp_path / "quantised.mid")
    assert_plays(new_plug_in(style="crisp"), part, rendered(part, style="crisp"))


def test_each_built_in_style_is_the_one_that_render_has(new_plug_in, part):
    for style in agogic.styles():
        expected = rendered(part, style=style)
        assert_plays(new_plug_in(style=style), part, expected)
        assert difference_db(expected[: 3 * RATE_HZ], rendered(part)[: 3 * RATE_HZ]) > -20


def test_it_follows_a_change_of_rate_and_refuses_an_impossible_one(new_plug_in, part):
    plug_in = new_plug_in(style="teacher", reverb=0.6)
    for rate_hz in (48000, 96000, 44100):
        expected = rendered(part, rate_hz, style="teacher", reverb=0.6)
        assert_plays(plug_in, part, expected, rate_hz)
    assert not plug_in.activate(100)


def test_playing_live_sounds_as_an_export_does(new_plug_in, part):
    first, plug_in, expected = new_plug_in(style="crisp"), new_plug_in(), rendered(part, style="crisp")
    exported(first, [], 64)
    plug_in.restore(*first.save())
    plug_in.activate(is_export=False)
    assert_same(plug_in.render(cues_of(part), len(expected)), expected)


def test_a_note_sounds_from_its_own_frame(new_plug_in):
    sound = exported(new_plug_in(style="bold"), [message(777, 0x90, 60, 100)], 2048, block_frames=2048)
    assert 777 <= np.flatnonzero(sound.any(axis=1))[0] <= 779


def test_an_export_waits_for_a_piano_that_is_chosen_on_the_way(new_plug_in):
    expected = rendered([(0.5, 0.5, 60, 90)], piano="upright")
    plug_in = new_plug_in()
    choice = change(24000, "piano", plug_in.value_for("piano", "upright"))
    cues = [choice, message(24000, 0x90, 60, 90), message(48000, 0x80, 60, 0)]
    assert_same(exported(plug_in, cues, len(expected)), expected)


def test_live_a_piano_loads_behind_the_sound_of_the_one_before(new_plug_in):
    plug_in, undisturbed = new_plug_in(), new_plug_in()
    for each in (plug_in, undisturbed):
        each.activate(is_export=False)
        each.render([message(0, 0x90, 40, 90)], 4096)
    plug_in.set(piano="upright")
    statuses, deadline_s = [], time.monotonic() + 30
    while statuses[-1:] != ["ready"] and time.monotonic() < deadline_s:
        assert np.array_equal(plug_in.render([], 16), undisturbed.render([], 16))
        statuses.append(plug_in.status)
    assert (statuses[0], statuses[-1]) == ("loading", "ready")
    note = [message(0, 0x90, 72, 90)]
    assert difference_db(plug_in.render(note, 4096), undisturbed.render(note, 4096)) > -10


@pytest.mark.parametrize(
    ("name", "value"),
    [("volume_db", -30), ("reverb", 1), ("resonance", 1), ("tuning_hz", 415), ("transpose", 5), ("strength", 0)],
)
def test_a_control_that_jumps_does_not_click(new_plug_in, name, value):
    """The piano is a sine wave of 165 Hz, so anything high is a click."""
    cues = [message(0, 0xB0, 64, 127), message(0, 0x90, 52, 100), change(14400, name, value)]
    sound = exported(new_plug_in(piano="upright", style="gentle"), cues, 19200)[9600:, 0]
    spectrum = abs(np.fft.rfft(sound * np.hanning(len(sound))))
    assert decibels(spectrum[len(spectrum) // 12 :]) - decibels(spectrum) < -50


def test_a_control_acts_at_its_own_frame(new_plug_in):
    note = message(0, 0x90, 60, 100)
    steady, turned = (exported(new_plug_in(), [note, *more], 4096) for more in ([], [change(1234, "volume_db", -20)]))
    assert np.flatnonzero((steady != turned).any(axis=1))[0] in (1234, 1235)


def test_the_midi_output_makes_a_plain_piano_play_the_styled_velocities(new_plug_in, tmp_path):
    notes = [(0.25 * step, 0.2, 60 + step * 5 % 12, 64) for step in range(24)]
    cues, plug_in = cues_of(write_midi(tmp_path / "even.mid", notes)), new_plug_in(style="bold", strength=1)
    styled = exported(plug_in, cues, 7 * RATE_HZ)
    sent = plug_in.sent
    strikes = sent[sent[:, 1] == 0x90]
    assert strikes[:, [0, 2]].tolist() == [[round(start_s * RATE_HZ), key] for start_s, _, key, _ in notes]
    assert strikes[:, 3].std() > 2
    assert (sent[:, 1] == 0x80).sum() == len(notes)
    replayed = exported(new_plug_in(), [message(*row) for row in sent], 7 * RATE_HZ)
    assert difference_db(replayed[:4800], styled[:4800]) < SAME_DB
    assert all(abs(level_db(replayed, start_s) - level_db(styled, start_s)) < 1 for start_s, *_ in notes)


def test_other_messages_reach_the_midi_output_as_they_came(new_plug_in):
    rows = [[0, 0xB3, 64, 64], [1, 0xE3, 5, 77], [2, 0xC3, 4, 0], [3, 0xD3, 99, 0], [4, 0xA3, 61, 33], [5, 0xBF, 1, 0]]
    plug_in = new_plug_in()
    exported(plug_in, [message(*row) for row in rows], 64)
    assert plug_in.sent.tolist() == rows


def test_sixteen_instances_share_one_copy_of_a_piano(new_plug_in, part, tmp_path):
    def mappings():
        with open("/proc/self/maps", encoding="utf-8") as listing:  # noqa: PTH123
            return sum(str(tmp_path) in line and "upright" in line and " 00000000 " in line for line in listing)

    players = [new_plug_in(piano="upright", style="gentle") for _ in range(16)]
    sounds = [exported(each, cues_of(part), 3 * RATE_HZ) for each in players]
    assert mappings() == 1
    expected = rendered(part, piano="upright", style="gentle")[: 3 * RATE_HZ]
    for sound in sounds:
        assert_same(sound, expected)
