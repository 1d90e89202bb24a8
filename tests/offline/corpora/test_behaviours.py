"""An SFZ plays as its file says. tests/bench/test_peers.py holds the same cases against sfizz."""

import itertools
import logging

import numpy as np
import pytest

from agogic.app.api import AgogicError
from agogic.engine.progress import no_progress
from agogic.offline.corpora.sfz.importing import import_sfz
from agogic.offline.corpora.store import REGIONS, read_corpus
from agogic.plugins.piano.plugin import Piano
from tests.support.measures import difference_db, fitted_to, level_db, stretch_of
from tests.support.scores import control, note, perform, score_of
from tests.support.sfz_cases import CASES, LOOP, write_samples
from tests.support.sound import RATE_HZ, key_hz

HEARD_DB, GONE_DB = -60, -85


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_samples(folder := tmp_path_factory.mktemp("behaviours"))
    return folder


@pytest.fixture(scope="module")
def imported(folder):
    numbers = itertools.count()

    def import_text(text):
        (folder / "in.sfz").write_text(text)
        import_sfz(folder / "in.sfz", place := folder / str(next(numbers)), no_progress)
        return place

    return import_text


@pytest.fixture(scope="module")
def play(imported):
    """One of the cases, or other text; with the case's events, or others."""

    def play_case(name, *events, block_frames=128):
        text, own_events = CASES.get(name, (name, ()))
        piano = Piano(read_corpus(imported(text)), resonance=0)
        return perform([piano], score_of(*(events or own_events)), block_frames=block_frames)

    return play_case


def tone_db(audio, hz, start_s):
    piece = stretch_of(audio, start_s, start_s + 0.1)
    turning = np.exp(-2j * np.pi * hz * np.arange(len(piece)) / RATE_HZ)
    return 20 * np.log10(abs(piece * np.blackman(len(piece)) @ turning) / len(piece) * 4.76 + 1e-15)


def tones(audio, *times_s, among=(300, 700, 1100)):
    return [{hz for hz in among if tone_db(audio, hz, time_s) > HEARD_DB} for time_s in times_s]


@pytest.mark.parametrize(
    ("name", "softest_db"),
    [
        ("the square law", -32.1),
        ("no velocity tracking", 0),
        ("some velocity tracking", -5.8),
        ("a velocity curve", -9.5),
    ],
)
def test_velocity_20_is_as_far_below_127_as_the_file_says(play, name, softest_db):
    audio = play(name)
    assert level_db(audio, 0.1) - level_db(audio, 1.7) == pytest.approx(softest_db, abs=0.1)


@pytest.mark.parametrize(
    ("name", "heard"),
    [
        ("a one-shot", {1.8: {300}}),
        ("a round robin", {0.1: {300}, 0.5: {700}, 0.9: {1100}, 1.3: {300}}),
        ("a pedal layer", {0.1: {300}, 0.65: {700}, 1.05: {700}, 1.25: set(), 1.5: {300}}),
        ("a soft-pedal layer", {0.1: {300}, 0.7: {700}}),
        ("crossfades", {0.9: {300, 700}, 1.7: {700}}),
        ("pedal noises", {0.1: {700}, 0.9: {300}, 1.3: {1100}}),
        ("noises of key and damper", {0.2: {300}, 0.5: {300, 1100}, 0.9: {300}, 1.3: {700}}),
        ("groups that cut each other", {0.3: {300}, 0.6: {700}, 1.2: set()}),
        ("a silent region that cuts", {0.3: {300}, 0.9: set()}),
        ("a sustain loop", {2.4: {300}, 2.75: {700}}),
        ("a sustain loop, left early", {0.15: {300}, 0.35: {700}}),
    ],
)
def test_the_right_samples_sound_at_each_time(play, name, heard):
    assert tones(play(name), *heard) == list(heard.values())


def test_every_key_is_released_as_fast_as_its_region_says(play):
    assert level_db(play("damped top keys"), 0.42) < GONE_DB
    slow = play("a release time")
    assert level_db(slow, 0.1) - level_db(slow, 0.775) == pytest.approx(78.2 / 3, abs=0.2)
    assert tones(play("undamped keys"), 1.8, among=(300, 700 * key_hz(62) / key_hz(60)))[0] > set()


def test_a_loop_lasts_for_as_long_as_its_key_without_a_click(play):
    audio = play("a continuous loop")
    held = stretch_of(audio, 0.1, 24.9)
    assert level_db(audio, 24.8) == pytest.approx(level_db(audio, 0.1), abs=0.01) and level_db(audio, 26) < GONE_DB
    assert abs(np.diff(held, 2)).max() < 0.002 * abs(held).max()


def test_limits_keep_the_newest_voices(play):
    audio = play("one voice for a key", control(0, 64, 127), *note(0, 0.1, 60), *note(0.5, 0.1, 60), control(1, 64, 0))
    assert level_db(audio, 0.7) == pytest.approx(level_db(audio, 0.2), abs=0.01)
    assert tones(play("two voices for a group"), 0.5, 0.9, among=(350, 700, 1400)) == [{350, 700}, {700, 1400}]


def test_the_pedal_holds_from_half_way_and_grazes_below(play):
    pedalled = (play("the square law", control(0, 64, at), *note(0, 0.2, 60), control(1, 64, 0)) for at in (64, 44, 20))
    held, grazed, released = (level_db(audio, 0.1) - level_db(audio, 0.5) for audio in pedalled)
    assert abs(held) < 0.01 and 10 < grazed < 30 and released > 100


def test_random_regions_come_in_their_shares_and_seldom_twice_in_a_fast_repetition(play):
    text = "<region>sample=300.wav hirand=0.25 <region>sample=700.wav lorand=0.25"

    def drawn(step_s):
        audio = play(text, *(event for n in range(60) for event in note(n * step_s, 0.13, 60)))
        heard = tones(audio, *(np.arange(60) * step_s + 0.02))
        assert all(len(each) == 1 for each in heard)
        return np.array([300 in each for each in heard])

    slow, fast = drawn(0.4), drawn(0.15)
    assert 8 < slow.sum() < 23 and np.mean(np.diff(slow)) < 0.6 and np.mean(np.diff(fast)) > 0.85


@pytest.mark.parametrize(("lowest", "second"), [(71, 700), (11, 300)])
def test_a_fast_repetition_takes_a_near_layer_at_the_same_loudness(play, lowest, second):
    text = f"<region>sample=300.wav lovel={lowest} hivel=80 <region>sample=700.wav lovel=81 hivel=90 volume=-4"
    audio = play(text, *(event for time_s in (0, 0.2, 0.4, 1) for event in note(time_s, 0.15, 60, 76)))
    assert tones(audio, 0.02, 0.22, 0.42, 1.02) == [{300}, {second}, {300}, {300}]
    assert level_db(audio, 0.25) == pytest.approx(level_db(audio, 0.05), abs=0.1)


@pytest.mark.parametrize("name", ["an envelope", "a sustain loop", "a filter's envelope", "a tremolo", "pedal noises"])
def test_the_block_size_does_not_change_the_sound(play, name):
    expected = play(name)
    assert difference_db(fitted_to(play(name, block_frames=37), len(expected)), expected) < -90


@pytest.mark.parametrize(
    ("first", "second", "line"),
    [
        ("hichan=1", "lochan=2", "Left out 1 region for other MIDI channels than 1."),
        ("lochan=3 hichan=3", "lochan=4", "Left out 1 region for other MIDI channels than 3."),
        ("lobpm=120", "hibpm=120", "Left out 1 region for other tempi than 120 BPM."),
        ("sw_last=20", "sw_last=21", "Left out 1 region for other key switches."),
        ("", "on_locc20=1", "Left out 1 region for moves of controller 20."),
        ("", "locc20=1", "Left out 1 region for other positions of controller 20."),
        ("tune_oncc21=50", "end=-1", "Fixed where they rest: controller 21."),
        ("cutoff=20 fil_type=pkf_2p", "end=-1", "Ignored: cutoff, fil_type=pkf_2p."),
        ("amplitude_oncc11=100 tune_oncc7=0", "end=-1", "Fixed where they rest: controller 7."),
        (
            "volume_oncc64=6",
            "end=-1",
            "Fixed as each note starts: the amounts and fades of the sustain pedal, controller 64.",
        ),
        ("locc67=1 <control>set_cc67=99", "hicc67=0", "Left out 1 region for other positions of controller 67."),
        ("", "trigger=release loop_mode=loop_sustain", "Ignored: loops in the noises of releases and pedals."),
        (
            "loop_mode=loop_sustain loop_start=99999",
            "end=-1",
            'Left out loops that do not fit their samples: 1, the first in "300.wav".',
        ),
        (
            "key=60",
            "key=61 pitch_keycenter=58",
            "These keys are silent, being over four octaves above their samples: C8.",
        ),
        ("lovel=10", "end=-1 lovel=10", "On A0-C8, velocities between 1 and 9 lack a region, and are silent."),
        ("", "sample=gone.wav hikey=-1 on_locc64=99", "Left out 1 region for pedal noises whose samples are missing."),
    ],
)
def test_one_alternative_plays_and_the_import_says_so(play, caplog, first, second, line):
    audio = play(f"<region>sample=300.wav {first} <region>sample=700.wav {second}", *note(0, 0.3, 60))
    assert tones(audio, 0.1) == [{300}] and line in caplog.messages


def test_a_near_layer_does_not_slip_past_a_limit(play):
    text = "<group>note_polyphony=1 <region>sample=700.wav lovel=81 hivel=88 <region>sample=300.wav lovel=89 hivel=96"
    strikes = (event for n in range(4) for event in note(0.2 * n, 0.1, 60, 90))
    audio = play(text, control(0, 64, 127), *strikes, control(1, 64, 0))
    assert tones(audio, 0.05, 0.25, 0.45, 0.65) == [{300}, {700}, {300}, {700}]


def test_a_release_that_moves_with_the_pedal_is_short_once_that_is_up(play):
    text = "<region>sample=300.wav sustain_cc=90 ampeg_dynamic=1 ampeg_release=0.2 ampeg_release_oncc64=15"
    assert tones(play(text, control(0, 64, 127), *note(0.1, 0.1, 60), control(1, 64, 0)), 0.8, 1.2) == [{300}, set()]


def test_mosaics_and_fits_get_a_unit_with_its_loop_and_envelope(imported):
    corpus = read_corpus(
        imported(f"<region>sample=300.wav loop_mode=loop_sustain {LOOP} ampeg_decay=1 ampeg_sustain=50")
    )
    for audio, seconds in ((corpus.audio(0), 10), (corpus.audio(0, 20 * 44100), 20)):
        assert len(audio) == seconds * 44100 and abs(audio[-4410:]).max() == pytest.approx(0.25, abs=0.005)


def test_the_import_says_how_it_changed_level_and_range(play, caplog):
    caplog.set_level(logging.INFO, "agogic")
    audio = play("<region>sample=300.wav lokey=36 hikey=96 volume=-20", *note(0, 0.3, 60))
    assert level_db(audio, 0.1) == pytest.approx(-25, abs=0.1)
    assert caplog.messages == [
        "Changed the level by +8.2 dB, to match the other instruments.",
        "Filled the keys that have no region from the nearest that has: A0-B1, C#7-C8.",
    ]


def test_a_corpus_whose_regions_are_lost_is_not_played_as_a_piano(imported):
    path = imported("<region>sample=300.wav") / REGIONS
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(AgogicError, match="damaged"):
        read_corpus(path.parent)
    path.unlink()
    with pytest.raises(AgogicError, match="damaged"):
        read_corpus(path.parent)
