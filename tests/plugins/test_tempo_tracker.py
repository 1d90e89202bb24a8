from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from agogic.app.analysis.track import findings, listening_plugins
from agogic.app.api import AgogicError, Beat, Onset, Tempo, track
from agogic.engine.chain import Chain
from agogic.engine.hosts.offline import OfflineHost
from agogic.plugins.tempo.taps import Taps
from tests.support.drummer import changing, drummed, steady
from tests.support.sound import RATE_HZ, drums


def of_kind(found, kind):
    return [finding for finding in found if isinstance(finding, kind)]


def times_s(found, kind):
    return np.array([finding.time_s for finding in of_kind(found, kind)])


def tempi(found):
    return [finding.bpm for finding in of_kind(found, Tempo)]


@pytest.mark.parametrize(
    ("bpm", "rate_hz", "hats"), [(60, 16000, 2), (96, 96000, 0), (123.4, 44100, 2), (180, 22050, 2)]
)
def test_steady_drums_lock_within_four_seconds_and_every_number_is_right(bpm, rate_hz, hats):
    beats_s = steady(bpm, 9)
    found = list(track(drummed(beats_s, hats=hats, rate_hz=rate_hz, kit=1), rate_hz))
    nothing, first, *later = of_kind(found, Tempo)
    assert nothing.bpm is None and first.at_s < beats_s[0] + 4
    assert [each.bpm for each in (first, *later)] == pytest.approx([bpm] * (1 + len(later)), abs=0.3)
    assert later[-1].confidence > 0.8 and later[-1].subdivision == 2
    tracked_s = times_s(found, Beat)
    np.testing.assert_allclose(
        tracked_s[(tracked_s > 4.4) & (tracked_s < 8.7)], beats_s[(beats_s > 4.4) & (beats_s < 8.7)], atol=0.015
    )
    assert all(beat.at_s < beat.time_s for beat in of_kind(found, Beat))


@pytest.mark.parametrize(
    ("lost_from_s", "lost_s"), [(0, 1.6385625), (1.5, 0.021)], ids=["begun just before a stroke", "a dropout"]
)
def test_a_gap_in_the_input_is_no_change_of_tempo(lost_from_s, lost_s):
    audio = np.delete(drums(132, 8)[0], round(lost_from_s * RATE_HZ) + np.arange(round(lost_s * RATE_HZ)))
    shown = tempi(track(audio, RATE_HZ))[1:]
    assert len(shown) > 3 and shown == pytest.approx([132] * len(shown), abs=0.4)


def test_it_follows_four_four_into_three_four():
    beats_s = steady(132, 18)
    found = list(track(drummed(beats_s, 4 * "KSkS" + 9 * "KSS"), 22050))
    for beat, tempo in pairwise(found):
        if isinstance(beat, Beat):
            number = abs(beats_s - beat.time_s).argmin()
            if 10 <= number < 16:
                assert (beat.position, tempo.beats_per_bar) == (number % 4 + 1, 4)
            elif 28 <= number < len(beats_s) - 1:
                assert (beat.position, tempo.beats_per_bar) == ((number - 16) % 3 + 1, 3)
    assert len(of_kind(found, Beat)) > 30


def test_six_eight_is_two_beats_in_threes():
    last = of_kind(track(drummed(steady(70, 10), "KS", hats=3), 22050), Tempo)[-1]
    assert (last.bpm, last.subdivision) == (pytest.approx(70, abs=0.3), 3) and last.beats_per_bar in (2, 4)


def test_it_follows_a_step_then_stops_with_the_music_and_starts_afresh():
    beats_s = changing((0, 6, 6.001, 12), (100, 100, 130, 130))
    found = list(track(np.concatenate([drummed(beats_s, seconds=17), drummed(steady(88, 5))]), 22050))
    assert tempi(finding for finding in found if finding.at_s < 10.3)[-1] == pytest.approx(130, rel=0.04)
    before, after = ([finding for finding in found if (finding.at_s > 17) == is_after] for is_after in (False, True))
    assert times_s(before, Beat).max() < beats_s[-1] + 8 * 60 / 130 and tempi(before)[-1] is None
    assert tempi(after)[0] == pytest.approx(88, abs=0.3)


def test_it_follows_a_gradual_change():
    found = list(track(drummed(changing((0, 4, 14), (100, 100, 116))), 22050))
    shown = of_kind(found, Tempo)[1:]
    assert [each.bpm for each in shown] == pytest.approx(
        [np.interp(each.at_s, (4, 14), (100, 116)) for each in shown], rel=0.04
    )


def test_hi_hats_that_come_and_go_leave_the_octave_alone():
    shown = tempi(track(drummed(steady(84, 19), hats=[0] * 8 + [4] * 12), 22050))[1:]
    assert len(shown) > 20 and shown == pytest.approx([84] * len(shown), abs=0.5)


@pytest.mark.parametrize("sound", ["silence", "hiss", "hum", "not finite", "empty"])
def test_no_music_gives_no_beats(sound):
    t = np.arange(9 * 22050) / 22050
    audio = {
        "silence": np.zeros(4 * 22050),
        "hiss": np.random.default_rng(0).normal(0, 0.02, len(t)),
        "hum": 0.1 * np.sin(2 * np.pi * 50 * t),
        "not finite": np.repeat([np.nan, np.inf], 22050),
        "empty": t[:0],
    }[sound]
    found = list(track(audio, 22050))
    assert not len(times_s(found, Beat)) and not any(tempi(found))


def test_a_knock_on_the_microphone_does_not_stop_the_beat():
    audio, beats_s = drums(110, 14)
    audio *= 0.01
    audio[7 * RATE_HZ :][:4800] = np.random.default_rng(0).uniform(-1, 1, 4800)
    found = list(track(audio, RATE_HZ))
    assert all(tempi(found)[1:]) and np.diff(times_s(found, Beat)).max() < 0.8
    assert np.count_nonzero(times_s(found, Onset) > 9) == np.count_nonzero(beats_s > 9)


@pytest.mark.parametrize(
    ("audio", "options"), [(["x"], {}), (np.zeros((2, 999)), {}), ([0], {"rate_hz": None}), ([0], {"bpm_range": (1,)})]
)
def test_bad_arguments_are_explained(audio, options):
    with pytest.raises(AgogicError):
        track(audio, **{"rate_hz": RATE_HZ} | options)


def test_a_missing_file_is_reported_by_the_call_and_not_by_the_loop(tmp_path):
    with pytest.raises(AgogicError, match=r"absent\.wav"):
        track(tmp_path / "absent.wav")


def test_a_range_settles_the_octave_and_keeps_the_beats_on_the_strokes():
    for bpm, bpm_range, wanted_bpm in ((150, (30, 100), 75), (90, (140, 300), 180)):
        beats_s = steady(bpm, 9)
        found = list(track(drummed(beats_s), 22050, bpm_range=bpm_range))
        assert tempi(found)[-1] == pytest.approx(wanted_bpm, abs=0.3)
        counts = (times_s(found, Beat)[-4:] - beats_s[0]) * wanted_bpm / 60
        np.testing.assert_allclose(counts, counts.round(), atol=0.06)
    with pytest.raises(AgogicError, match="slower tempo first"):
        list(track(np.zeros(1), RATE_HZ, bpm_range=(100, 60)))


def test_a_tap_settles_the_octave_until_the_song_ends():
    onsets, tracker = listening_plugins(None)
    chain, found = Chain([onsets, tracker], 22050), []
    for finding in findings(OfflineHost(chain).listen([drummed(steady(140, 9), seconds=14)[:, None]])):
        found.append(finding)
        if 4.5 < finding.at_s < 5:
            chain.set(tracker, "tapped_bpm", 64)
    before, after = (tempi(finding for finding in found if finding.at_s < end_s)[-1] for end_s in (4.5, 9))
    assert (before, after) == pytest.approx((140, 70), abs=0.5) and tracker.values["tapped_bpm"] == 0


def test_taps_need_three_in_a_row_and_a_held_key_is_none():
    taps = Taps()
    assert [taps.add(time_s) for time_s in (0, 0.5, 1, 9, 9.75, 10.5)] == [None, None, 120, None, None, 80]
    assert [taps.add(20 + 0.03 * number) for number in range(30)] == [None] * 30


def test_latency_brings_the_announcements_forward_and_keeps_the_count():
    beats_s, (onsets, tracker) = steady(150, 9), listening_plugins(None)
    chain = Chain([onsets, tracker], 22050)
    chain.set(tracker, "latency_s", 0.35)
    beats = of_kind(OfflineHost(chain).listen([drummed(beats_s, "KSSS")[:, None]]), Beat)[-10:-2]
    numbers = [abs(beats_s - beat.time_s).argmin() for beat in beats]
    assert [beat.time_s for beat in beats] == pytest.approx(beats_s[numbers], abs=0.015) and len(beats) == 8
    assert all(beat.at_s + 0.35 < beat.time_s for beat in beats)
    assert [beat.position for beat in beats] == [number % 4 + 1 for number in numbers]


def test_a_range_never_passes_its_edge_off_as_the_tempo():
    shown = tempi(track(drummed(steady(120, 8)), 22050, bpm_range=(123, 160)))[1:]
    assert shown == pytest.approx([120] * len(shown), abs=0.3) and shown
    assert tempi(track(drummed(steady(120, 9)), 22050, bpm_range=(100, 112)))[-1] is None


def test_taps_after_a_song_hold_for_the_next():
    onsets, tracker = listening_plugins(None)
    chain, song = Chain([onsets, tracker], 22050), drummed(steady(140, 4), seconds=9.5)

    def pieces():
        yield song[: 6 * 22050, None]
        chain.set(tracker, "tapped_bpm", 70)
        yield np.append(song[6 * 22050 :], drummed(steady(140, 7)))[:, None]

    assert tempi(OfflineHost(chain).listen(pieces()))[-1] == pytest.approx(70, abs=0.5)


def test_strokes_at_random_times_give_no_confident_tempo():
    strokes_s = np.cumsum(0.06 + np.random.default_rng(0).exponential(0.3, 35))
    found = list(track(drummed(strokes_s, "KSSKkS", hats=0), 22050))
    assert len(times_s(found, Onset)) > 25 and max(each.confidence for each in of_kind(found, Tempo)) < 0.6


def test_the_future_the_level_and_the_block_size_change_nothing():
    audio = drums(110, 8)[0]
    whole = list(track(audio, RATE_HZ))
    assert list(track(audio[: 6 * RATE_HZ], RATE_HZ)) == [finding for finding in whole if finding.at_s <= 6]
    np.testing.assert_allclose(times_s(track(audio / 64, RATE_HZ), Beat), times_s(whole, Beat), atol=0.012)
    pieces = np.array_split(audio[:, None], 3001)
    chopped = findings(OfflineHost(Chain(listening_plugins(None), RATE_HZ), 17).listen(pieces))
    assert sorted(repr(replace(each, at_s=0)) for each in chopped) == sorted(
        repr(replace(each, at_s=0)) for each in whole
    )
