from dataclasses import replace

import numpy as np
import pytest

from agogic.app.api import AgogicError, Beat, Onset, Tempo, track
from agogic.app.listening import findings, listening_plugins
from agogic.engine.chain import Chain
from agogic.engine.hosts.offline import OfflineHost
from tests.support.sound import RATE_HZ, drums


def times_s(found, kind):
    return np.array([finding.time_s for finding in found if isinstance(finding, kind)])


def tempi(found):
    return [finding.bpm for finding in found if isinstance(finding, Tempo)]


@pytest.mark.parametrize(("bpm", "rate_hz"), [(66, 16000), (96, 96000), (123.4, 44100), (170, 22050)])
def test_steady_drums_give_their_onsets_beats_and_tempo(bpm, rate_hz):
    audio, beats_s = drums(bpm, 14, rate_hz)
    found = list(track(audio, rate_hz))
    np.testing.assert_allclose(times_s(found, Onset), beats_s, atol=0.02)
    tracked_s = times_s(found, Beat)
    np.testing.assert_allclose(
        tracked_s[(tracked_s > 6.5) & (tracked_s < 13.5)], beats_s[(beats_s > 6.5) & (beats_s < 13.5)], atol=0.025
    )
    assert tempi(found)[0] is None and tempi(found)[-1] == pytest.approx(bpm, abs=0.3)
    assert all(finding.at_s < finding.time_s + 0.03 for finding in found if isinstance(finding, Beat))


@pytest.mark.parametrize("beats_per_bar", [3, 4])
def test_the_kick_drum_is_the_downbeat(beats_per_bar):
    audio, beats_s = drums(120, 16, beats_per_bar=beats_per_bar)
    found = list(track(audio, RATE_HZ))
    for beat in [finding for finding in found if isinstance(finding, Beat)][-8:]:
        assert beat.position == round((beat.time_s - beats_s[0]) * 2) % beats_per_bar + 1
    assert [finding for finding in found if isinstance(finding, Tempo)][-1].beats_per_bar == beats_per_bar


def test_it_follows_a_new_tempo_and_stops_in_silence():
    audio = np.concatenate([drums(100, 9)[0], drums(130, 9)[0], np.zeros(6 * RATE_HZ)])
    found = list(track(audio, RATE_HZ))
    assert tempi(finding for finding in found if finding.at_s < 15)[-1] == pytest.approx(130, rel=0.01)
    assert times_s(found, Beat).max() < 21.2 and tempi(found)[-1] is None


@pytest.mark.parametrize("sound", ["silence", "hiss", "hum", "not finite", "empty"])
def test_no_music_gives_no_beats(sound):
    t = np.arange(15 * 22050) / 22050
    audio = {
        "silence": 0 * t,
        "hiss": np.random.default_rng(0).normal(0, 0.02, len(t)),
        "hum": 0.1 * np.sin(2 * np.pi * 50 * t),
        "not finite": np.where(t < 7, np.nan, np.inf),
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
        list(track(audio, **{"rate_hz": RATE_HZ} | options))


def test_a_range_settles_the_octave():
    assert tempi(track(drums(150, 10)[0], RATE_HZ, bpm_range=(30, 100)))[-1] == pytest.approx(75, abs=0.3)
    with pytest.raises(AgogicError, match="slower tempo first"):
        list(track(np.zeros(1), RATE_HZ, bpm_range=(100, 60)))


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
