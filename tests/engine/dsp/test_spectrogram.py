import numpy as np
import pytest

from agogic.engine.dsp.filter_banks import even_bands, joined_triangles
from agogic.engine.dsp.spectrogram import FRAMES_AT_ONCE, LiveSpectrogram, spectrogram

RATE_HZ, SIZE, HOP = 16000, 256, 64


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_a_tone_has_its_power_in_its_bin_though_the_channels_cancel(precision):
    steps = FRAMES_AT_ONCE + 7
    tone = np.sin(2 * np.pi * 20 * np.arange(SIZE + HOP * (steps - 1)) / SIZE).astype(precision)
    powers = spectrogram(np.column_stack([tone, -tone]), np.ones(SIZE, precision), HOP, padding=(0, 0))
    expected = np.tile((SIZE / 2) ** 2 * (np.arange(SIZE // 2 + 1) == 20), (steps, 1))
    np.testing.assert_allclose(powers, expected, rtol=1e-4, atol=1e-4)


def test_audio_shorter_than_a_window_has_no_steps():
    assert spectrogram(np.ones((SIZE - 1, 2)), np.ones(SIZE), HOP, padding=(0, 0)).shape == (0, SIZE // 2 + 1)


@pytest.mark.parametrize("piece_frames", [1, 63, 1000])
def test_a_stream_gives_the_same_steps_however_it_is_cut(piece_frames):
    noise = np.random.default_rng(0).standard_normal(40 * HOP).astype(np.float32)
    banks = [even_bands(size, RATE_HZ, 12) for size in (SIZE, 4 * SIZE)]
    whole, live = LiveSpectrogram(banks, HOP).push(noise), LiveSpectrogram(banks, HOP)
    pieces = [live.push(noise[start : start + piece_frames]) for start in range(0, len(noise), piece_frames)]
    assert whole.shape == (40, 24)
    np.testing.assert_allclose(np.vstack(pieces), whole, rtol=1e-4)


def test_joined_triangles_peak_on_their_corners_and_add_up_to_one():
    bank = joined_triangles(np.arange(1000.0), np.array([0.0, 100, 250, 600, 999]))
    assert bank.argmax(axis=1).tolist() == [100, 250, 600]
    np.testing.assert_allclose(bank.sum(axis=0)[100:601], 1)
