"""Odd bars, fast breaks, second songs and rubato, live and with the whole recording in view."""

from itertools import pairwise

import numpy as np
import pytest

from agogic.app.analysis.tempo import TEMPO_METHODS
from agogic.app.api import AgogicError, Beat, Tempo, find_tempo, render, track
from agogic.plugins.tempo.bar_network import BarNetwork
from agogic.plugins.tempo.features import BANDS, KEYS
from tests.support.drummer import drummed, steady
from tests.support.odd_music import RATE_HZ, applause, babble, beat_f, broken_chords, programmed
from tests.support.sound import drums

BREAK, FIGURE = "K.S..KS.", (0, 7, 12, 16)


def shown(audio, from_s=0, **options):
    found = track(audio, RATE_HZ, **options)
    return [each for each in found if isinstance(each, Tempo) and each.bpm and each.at_s > from_s]


def beats(audio, **options):
    found = track(audio, RATE_HZ, **options)
    return [each for each in found if isinstance(each, Beat) and each.at_s <= each.time_s + 0.07]


@pytest.mark.parametrize(
    ("metre", "pattern", "bpm", "kit"),
    [
        ("7/8", "K.S.K.S", 112, 0),
        ("7/8", "K.k.S..", 140, 1),
        ("5/4", "K.S.k.S.S.", 96, 1),
        ("5/4", "K.S.k.S.S.", 164, 2),
        ("5/4", "K...S.k.S.", 140, 1),
        ("7/4", "K.S.k.S.k.S.S.", 122, 2),
    ],
)
@pytest.mark.parametrize("is_given", [False, True])
def test_bars_of_five_and_seven_are_counted(metre, pattern, bpm, kit, is_given):
    audio, options = programmed(pattern, 30 / bpm, 22, kit), {"metre": metre if is_given else None}
    downbeats_s, timing = np.arange(0.25, 22, len(pattern) * 30 / bpm), find_tempo(audio, RATE_HZ, **options)
    assert (timing.metre, timing.bpm) == (metre, pytest.approx(bpm, rel=0.01))
    assert beat_f(downbeats_s, timing.downbeats_s) > 0.85
    assert {(each.metre, round(each.bpm)) for each in shown(audio, 12, **options)} == {(metre, bpm)}
    assert beat_f(downbeats_s, [each.time_s for each in beats(audio, **options) if each.position == 1], 12) > 0.85


@pytest.mark.parametrize(("bpm", "first_position", "key"), [(92, 1, 48), (108, 3, 43), (126, 3, 51), (138, 2, 46)])
def test_where_the_drums_cannot_tell_the_first_beat_from_the_third_the_harmony_does(bpm, first_position, key, model):
    beats_s = steady(bpm, 20)
    bars, places = np.divmod(np.arange(len(beats_s)) + first_position - 1, 4)
    chords = np.array([(-12, 0, 4, 7), (-15, 0, 4, 9), (-19, 0, 5, 9), (-17, -1, 2, 7)])[bars % 4] + key + 12
    notes = np.array(
        [(at_s, 50 / bpm, each, 70) for at_s, chord in zip(beats_s, chords, strict=True) for each in chord]
    )
    kit = drummed(beats_s, "KS" if first_position % 2 else "SK")
    audio = render(notes, rate_hz=RATE_HZ).mean(axis=1)[: len(kit)] + 0.3 * kit
    assert beat_f(beats_s[places == 0], [each.time_s for each in beats(audio) if each.position == 1], 7) > 0.85
    assert beat_f(beats_s[places == 0], find_tempo(audio, RATE_HZ).downbeats_s) > 0.85


def test_the_bar_network_says_the_same_of_beats_that_come_one_by_one():
    levels, beats_s = np.random.default_rng(0).uniform(0, 2, (2000, BANDS + KEYS)), np.arange(0, 46, 0.3)
    network = BarNetwork()
    one_by_one = np.concatenate([network.push(levels, beat) for beat in pairwise(beats_s)])
    np.testing.assert_allclose(one_by_one, BarNetwork().push(levels, beats_s), atol=1e-3)
    assert one_by_one.sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize(("bpm", "kit"), [(168, 0), (178, 1)])
def test_a_true_range_or_metre_holds_a_fast_break_at_its_tempo(bpm, kit):
    audio = programmed(BREAK, 30 / bpm, 14, kit)
    for options in ({"bpm_range": (120, 200)}, {"bpm_range": (120, 200), "metre": "4/4"}):
        assert {(each.metre, round(each.bpm)) for each in shown(audio, 7, **options)} == {("4/4", bpm)}
    for method in TEMPO_METHODS:
        assert find_tempo(audio, RATE_HZ, method=method, bpm_range=(120, 200)).bpm == pytest.approx(bpm, rel=0.03)


@pytest.mark.parametrize(("first_bpm", "second_bpm", "gap_s"), [(76, 150, 2), (160, 84, 1.6), (100, 132, 3)])
def test_a_new_song_after_a_short_gap_is_heard_as_if_alone(first_bpm, second_bpm, gap_s):
    first, second = drummed(steady(first_bpm, 16)), drummed(steady(second_bpm, 9, 0.01), kit=1)
    audio = np.concatenate([first, np.zeros(round(gap_s * RATE_HZ)), second])
    assert {round(each.bpm) for each in shown(audio, (len(audio) - len(second)) / RATE_HZ + 5)} == {second_bpm}


def test_a_break_within_a_song_keeps_its_count():
    audio = drummed(beats_s := steady(110, 20), "KSkS")
    audio[round(beats_s[16] * RATE_HZ) + 4000 : round(beats_s[20] * RATE_HZ)] = 0
    assert beat_f(beats_s[::4], [each.time_s for each in beats(audio) if each.position == 1], 7) > 0.9


@pytest.mark.parametrize("bpm", [120, 135])
def test_bare_strokes_keep_the_tempo_that_was_shown(bpm):
    audio, _ = drums(bpm, 16, RATE_HZ, beats_per_bar=4)
    assert {round(each.bpm) for each in shown(audio)} == {bpm}


@pytest.mark.parametrize(
    ("bpm", "sway", "figure"),
    [(135, 0.22, (12,)), (75, 0.22, (12, 16)), (100, 0.12, FIGURE), (80, 0.2, FIGURE), (66, 0.25, FIGURE)],
)
def test_a_rubato_is_followed(bpm, sway, figure, model):
    notes, beats_s, _ = broken_chords(bpm, sway, 22, figure)
    assert beat_f(beats_s, [each.time_s for each in beats(render(notes, rate_hz=RATE_HZ))]) > 0.75


# Under a wide sway, even figures are often counted in eighths or from the wrong note, so fewer true beats are found.
@pytest.mark.parametrize(("bpm", "sway", "found_share"), [(66, 0.25, 0.6), (92, 0.18, 0.5)])
def test_in_rubato_the_beats_fall_on_notes(bpm, sway, found_share, model):
    notes, beats_s, _ = broken_chords(bpm, sway, 22)
    found_s = np.array([each.time_s for each in beats(render(notes, rate_hz=RATE_HZ))])
    found_s = found_s[found_s < notes[-1, 0]]
    assert np.mean(abs(found_s[:, None] - notes[:, 0]).min(axis=1) < 0.04) > 0.85
    assert np.mean(abs(beats_s[beats_s > 5, None] - found_s).min(axis=1) < 0.07) > found_share


@pytest.mark.parametrize("sound", [lambda: applause(8, 20), lambda: applause(60, 20, 1), lambda: babble(20, 2)])
def test_applause_and_talk_have_no_tempo(sound):
    audio = sound()
    assert not shown(audio)
    for method in TEMPO_METHODS:
        timing = find_tempo(audio, RATE_HZ, method=method)
        assert timing.bpm is None and "beat" in timing.reason


@pytest.mark.parametrize("options", [{"metre": "7"}, {"metre": "4/5"}, {"metre": 4}, {"bpm_range": (300, 400)}])
@pytest.mark.parametrize("function", [track, find_tempo])
def test_a_metre_or_range_that_cannot_be_is_explained(function, options):
    with pytest.raises(AgogicError, match=r"time signature|outside"):
        function(np.zeros(9), RATE_HZ, **options)
