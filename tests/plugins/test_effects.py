import numpy as np
import pytest

from agogic.app.api import Sound, render
from agogic.engine.chain import Chain
from agogic.engine.events import midi_events
from agogic.plugins.effects.limiter import Limiter
from agogic.plugins.effects.room import Room
from agogic.plugins.monitor.meter import LevelMeter
from tests.support.measures import artefacts_db, decibels, level_db, stretch_of
from tests.support.sound import RATE_HZ


def through(plugin, signal, rate_hz=RATE_HZ):
    return Chain([plugin], rate_hz).native.process(len(signal), 128, signal[:, None].astype(np.float32))


def burst(rate_hz=RATE_HZ):
    """Half a second of noise below 2 kHz, then silence."""
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(0, 0.1, rate_hz // 2))
    spectrum[1000:] = 0
    return np.concatenate([np.fft.irfft(spectrum), np.zeros(2 * rate_hz)])


@pytest.mark.parametrize("rate_hz", [8000, 22050, 48000, 192000])
def test_the_room_is_light_wide_and_lasts_about_a_second_at_any_rate(rate_hz):
    dry = burst(rate_hz)
    wet = through(Room(), dry, rate_hz) - dry[:, None]
    early_db, late_db = (decibels(stretch_of(wet, start_s, start_s + 0.2, rate_hz)) for start_s in (0.6, 1.1))
    assert -22 < decibels(wet) - decibels(dry) < -14
    assert 0.8 < 0.5 * 60 / (early_db - late_db) < 1.2 and abs(np.corrcoef(wet.T)[0, 1]) < 0.2


def test_the_room_is_adjustable_down_to_off():
    little, much, off = (through(Room(reverb=amount), burst()) for amount in (0.1, 1, 0))
    assert level_db(much, 0.7) == pytest.approx(level_db(little, 0.7) + 20, abs=0.1)
    assert np.array_equal(off[:, 0], burst().astype(np.float32))


def test_all_sound_off_empties_the_room():
    chain = Chain([Room(reverb=1)], RATE_HZ)
    chain.send(midi_events(RATE_HZ * 6 // 10, np.array([(0xB0, 120, 0)])))
    audio = chain.native.process(len(burst()), 128, burst()[:, None].astype(np.float32))
    assert level_db(audio, 0.66, 1) < level_db(audio, 0.55) - 90


def test_the_limiter_leaves_ordinary_levels_untouched():
    assert np.array_equal(through(Limiter(), burst())[:, 0], burst().astype(np.float32))


def test_the_limiter_catches_a_peak_on_its_own_frame():
    impulse = np.zeros(1000)
    impulse[500] = 1000
    limited = through(Limiter(), impulse)[:, 0]
    assert np.flatnonzero(limited).tolist() == [500] and 0.9 < limited[500] < 1


@pytest.mark.parametrize("hz", [28, 440])
def test_the_limiter_scales_a_loud_tone_without_distorting_it_and_then_recovers(hz):
    t = np.arange(4 * RATE_HZ) / RATE_HZ
    tone = np.sin(2 * np.pi * hz * t) * np.where(t < 2, 4, 0.1)
    limited = through(Limiter(), tone)
    assert abs(limited).max() < 1 and artefacts_db(stretch_of(limited, 0.2, 1.9)) < -80
    assert np.array_equal(limited[-RATE_HZ:, 0], tone[-RATE_HZ:].astype(np.float32))


def test_every_key_at_once_does_not_clip(model):
    assert 0.9 < abs(render([(0, 0.5, key, 127) for key in range(128)], Sound(volume_db=12, reverb=1))).max() < 0.99


@pytest.mark.parametrize("rate_hz", [8000, 96000])
def test_the_meter_rises_at_once_falls_slowly_and_remembers_clipping(rate_hz):
    chain = Chain([meter := LevelMeter()], rate_hz)

    def hear(level, seconds):
        frames = round(seconds * rate_hz)
        assert (chain.native.process(frames, 100, np.full((frames, 1), level, np.float32)) == level).all()

    assert (meter.level_db, meter.clipped_s) == (-100, None)
    hear(-0.5, 0.1)
    assert (meter.level_db, meter.clipped_s) == (pytest.approx(-6, abs=0.1), None)
    hear(0, 0.5)
    assert meter.level_db == pytest.approx(-18, abs=0.1)
    hear(1, 0.1)
    hear(0, 6)
    assert (meter.level_db, meter.clipped_s) == (-100, pytest.approx(0.7))
