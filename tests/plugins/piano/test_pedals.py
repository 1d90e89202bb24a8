from dataclasses import replace

import numpy as np
import pytest

from agogic.app.api import Sound, render
from agogic.offline.corpora.store import Zone
from tests.support.measures import difference_db, level_db, spectrum, stretch_of, tone_db
from tests.support.music import performance
from tests.support.scores import control, note
from tests.support.sound import key_hz, sine_recording

SUSTAIN, SOSTENUTO, SOFT, ALL_SOUND_OFF, RESET, ALL_NOTES_OFF = 64, 66, 67, 120, 121, 123


def loss_db(audio, time_s):
    """Since the note's first moments."""
    return level_db(audio, 0.05, 0.1) - level_db(audio, time_s, 0.1)


def test_the_pedal_holds_a_note_until_it_rises(play):
    audio = play(control(0, SUSTAIN, 127), *note(0, 0.2, 60), control(1, SUSTAIN, 0))
    assert abs(loss_db(audio, 0.85)) < 0.1 and loss_db(audio, 1.3) > 55


def test_half_pedal_damps_in_between(play):
    losses_db = [loss_db(play(control(0, SUSTAIN, value), *note(0, 0.2, 60)), 0.4) for value in (0, 36, 48, 64, 90)]
    assert (np.diff(losses_db) < -1.5).all() and losses_db[3] < 4 and abs(losses_db[4]) < 0.1


def test_a_pedal_that_rests_near_zero_is_off(play):
    assert np.array_equal(play(control(0, SUSTAIN, 12), *note(0, 0.2, 60)), play(*note(0, 0.2, 60)))


def test_a_late_pedal_catches_what_is_left(play):
    audio = play(*note(0, 0.2, 60), control(0.25, SUSTAIN, 127))
    assert 5 < loss_db(audio, 0.3) < 15 and loss_db(audio, 2) == pytest.approx(loss_db(audio, 0.3), abs=0.1)


def test_sostenuto_holds_only_the_keys_that_were_down(play):
    pedal = [control(0.1, SOSTENUTO, 100), control(0.4, SOSTENUTO, 127), control(1.5, SOSTENUTO, 0)]
    audio = play(*note(0, 0.2, 48), *pedal, *note(0.3, 0.2, 67))
    assert tone_db(audio, key_hz(48), 1.2) == pytest.approx(tone_db(audio, key_hz(48), 0.05), abs=0.1)
    assert tone_db(audio, key_hz(67), 1.2) < tone_db(audio, key_hz(67), 0.35) - 60
    assert loss_db(audio, 2) > 60


def test_the_soft_pedal_makes_new_notes_quieter_and_darker(play, model):
    plain, soft = (play(control(0, SOFT, value), *note(0, 1, 57, 90), corpus=model) for value in (0, 127))

    def brightness_db(audio):
        frequencies_hz, amplitudes = spectrum(stretch_of(audio, 0, 0.3))
        return 10 * np.log10(np.sum(amplitudes[frequencies_hz > 1000] ** 2) / np.sum(amplitudes**2))

    assert 2 < level_db(plain, 0, 0.3) - level_db(soft, 0, 0.3) < 6
    assert brightness_db(soft) < brightness_db(plain) - 1
    assert np.array_equal(play(*note(0, 1, 57, 90), control(0.1, SOFT, 127), corpus=model), plain)


def test_dampers_are_slower_in_the_bass_and_absent_at_the_top(play):
    bass, middle, treble, top = (loss_db(play(*note(0, 0.2, key)), 0.35) for key in (28, 60, 88, 96))
    assert 12 < bass < middle - 10 < treble - 20 and abs(top) < 0.1


def test_a_pedal_acts_on_its_own_channel(play):
    assert loss_db(play(control(0, SUSTAIN, 127, channel=1), *note(0, 0.2, 60)), 0.6) > 60


def test_a_repeated_key_does_not_pile_up(play):
    repeats = [event for step in range(60) for event in note(step / 20, 0.03, 69)]  # In phase: the worst case.
    audio = play(control(0, SUSTAIN, 127), *repeats)
    assert level_db(audio, 2.5, 0.5) == pytest.approx(level_db(audio, 0.2, 0.5), abs=0.1)
    assert level_db(audio, 2.5, 0.5) < level_db(play(*note(0, 1, 69)), 0.5) + 6


@pytest.mark.parametrize(
    ("other", "is_taken"),
    [
        ({"pitch": 60, "velocity": 90, "zone": Zone(0, 127, 85, 95)}, True),
        ({"pitch": 61, "velocity": 80}, True),
        ({"pitch": 60, "velocity": 120}, False),
        ({"pitch": 61, "velocity": 80, "zone": Zone(61, 61)}, False),
        ({"pitch": 61, "velocity": 80, "is_pitched": False}, False),
    ],
)
def test_a_fast_repetition_avoids_the_last_unit_where_a_near_one_exists(play, corpus_of, other, is_taken):
    other_hz, times_s = 700 * key_hz(other["pitch"]) / key_hz(60), (0, 0.2, 0.4, 1.2)
    corpus = corpus_of(sine_recording(60, 80, hz=300, seconds=0.15), sine_recording(**other, hz=other_hz, seconds=0.15))
    audio = play(*(event for time_s in times_s for event in note(time_s, 0.15, 60, 80)), corpus=corpus)
    assert [tone_db(audio, 700, time_s + 0.02) > -40 for time_s in times_s] == [False, is_taken, False, False]
    assert level_db(audio, 0.25) == pytest.approx(level_db(audio, 0.05), abs=0.1)


def test_a_soft_strike_does_not_silence_a_ringing_string(play):
    assert loss_db(play(control(0, SUSTAIN, 127), *note(0, 0.2, 60, 120), *note(0.5, 0.2, 60, 40)), 2.5) < 2


def test_a_restruck_key_outlasts_the_pedal_while_it_is_held(play):
    audio = play(control(0, SUSTAIN, 127), *note(0, 0.2, 60), *note(0.4, 1.6, 60), control(0.8, SUSTAIN, 0))
    assert abs(loss_db(audio, 1.8)) < 0.1 and loss_db(audio, 2.3) > 55


def test_a_release_noise_plays_once_at_key_up_and_follows_the_velocity(play, corpus_of):
    noise = replace(sine_recording(72, hz=3000, seconds=0.2), release_share=0.1)
    corpus = corpus_of(sine_recording(60), noise)
    for velocity in (40, 120):
        audio = play(*note(0, 0.5, 72, velocity), (1, 0x80, 72, 0), corpus=corpus)
        assert tone_db(audio, 3000, 0.55) == pytest.approx(tone_db(audio, key_hz(72), 0.2) - 20, abs=0.5)
        assert max(tone_db(audio, 3000, 0.2), tone_db(audio, 3000, 1.05)) < tone_db(audio, 3000, 0.55) - 40


@pytest.fixture(scope="module")
def noisy(corpus_of):
    return corpus_of(sine_recording(60), sine_recording(60, hz=3000, seconds=0.2, release_share=0.1))


@pytest.mark.parametrize("pedal", [SUSTAIN, SOSTENUTO])
def test_under_a_pedal_the_noise_waits_for_the_damper(play, noisy, pedal):
    moves = [control(time_s, pedal, value) for time_s, value in ((0.1, 127), (1, 0), (1.5, 127), (1.6, 0))]
    audio = play(*note(0, 0.3, 60), *moves, corpus=noisy)
    assert tone_db(audio, 3000, 1.05) > -50 > -100 > max(tone_db(audio, 3000, 0.35), tone_db(audio, 3000, 1.65))


def test_the_noise_follows_the_release_velocity_unless_there_is_none(play, noisy):
    releases = [(0x80, 60, 16), (0x80, 60, 64), (0x80, 60, 127), (0x80, 60, 0), (0x90, 60, 0)]
    levels_db = [tone_db(play((0, 0x90, 60, 90), (0.3, *release), corpus=noisy), 3000, 0.35) for release in releases]
    assert np.subtract(levels_db, levels_db[1]) == pytest.approx([-9.5, 0, 5.5, 0, 0], abs=0.1)


def test_all_notes_off_respects_the_pedal(play):
    events = [(0, 0x90, 60, 100), control(0.3, ALL_NOTES_OFF, 0)]
    assert loss_db(play(*events), 0.7) > 60
    assert abs(loss_db(play(control(0, SUSTAIN, 127), *events), 0.7)) < 0.1


def test_all_sound_off_does_not(play):
    events = [control(0, SUSTAIN, 127), (0, 0x90, 60, 100), (0, 0x90, 100, 100), control(0.3, ALL_SOUND_OFF, 0)]
    assert loss_db(play(*events, resonance=1), 0.35) > 70


@pytest.mark.parametrize("pedal", [SUSTAIN, SOSTENUTO, SOFT])
def test_reset_controllers_lifts_each_pedal(play, pedal):
    audio = play(*note(0, 0.2, 60), control(0.1, pedal, 127), control(0.5, RESET, 0), *note(1.5, 0.3, 60))
    assert loss_db(audio, 0.9) > 60 and abs(loss_db(audio, 1.6)) < 0.1


def test_strings_ring_in_sympathy_only_under_the_pedal(play, corpus_of):
    corpus, pedal = corpus_of(sine_recording(69, seconds=0.3)), [control(0, SUSTAIN, 127), control(1.5, SUSTAIN, 0)]
    light, strong, off = (play(*pedal, *note(0, 0.3, 69), corpus=corpus, resonance=r) for r in (0.4, 1, 0))
    assert 10 < loss_db(strong, 0.6) < loss_db(light, 0.6) - 5 < 30
    assert tone_db(light, 440, 0.6) > level_db(light, 0.6, 0.1) + 2 and not stretch_of(off, 0.35, 2).any()
    assert loss_db(strong, 1.9) > loss_db(strong, 1.4) + 55
    unpedalled = [play(*note(0, 0.3, 69), corpus=corpus, resonance=amount) for amount in (0, 1)]
    assert np.array_equal(*unpedalled)


def test_a_detached_style_shortens_the_sound_but_spares_a_held_note(model):
    run = np.array([(step * 0.3, 0.29, 60 + step % 2 * 2, 64) for step in range(21)])
    run[-1, 1] = 2
    reference = performance(legato=0.3)
    plain, styled = (render(run, Sound(style=reference, strength=s, reverb=0), live=True) for s in (0, 1))

    def fall_db(audio, start_s, later_s):
        return level_db(audio, start_s + 0.02) - level_db(audio, start_s + later_s)

    assert fall_db(styled, 5.7, 0.24) > fall_db(plain, 5.7, 0.24) + 8
    assert fall_db(styled, 6, 1.5) == pytest.approx(fall_db(plain, 6, 1.5) + 12, abs=2)
    assert difference_db(plain[:300_000], render(run, Sound(reverb=0))[:300_000]) < -100
