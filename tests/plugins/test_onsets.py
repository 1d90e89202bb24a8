import tracemalloc

import numpy as np
import pytest
import soundfile
import soxr

from agogic.app.api import AgogicError, Onset, decompose, find_onsets, render, track
from agogic.bindings.pursuit import ATOM
from agogic.engine.dsp.resampling import PromptResampler
from agogic.offline.onsets.paper import DB4, Denoiser, PaperDetector, Settings, partial_amplitudes
from agogic.plugins.onsets.fused import FusedDetector
from tests.support.gabor import gabor
from tests.support.measures import difference_db
from tests.support.sound import RATE_HZ, drums, string, take_of

METHODS = ["fused", "pba", "eba"]
STARTS_S = 0.3 + 0.31 * np.arange(10)


@pytest.fixture(scope="module")
def melody():
    keys = [60, 64, 67, 67, 48, 55, 72, 71, 69, 60]
    return take_of([(start_s, string(key, 0.3)) for start_s, key in zip(STARTS_S, keys, strict=True)], 4)


@pytest.mark.parametrize("rate_hz", [8000, 22050, 44100, 96000])
@pytest.mark.parametrize("method", METHODS)
def test_notes_are_found_at_any_rate(melody, method, rate_hz):
    found_s = find_onsets(soxr.resample(melody, RATE_HZ, rate_hz), rate_hz, method=method)
    # As the frames happen to fall, the flicker of pba's atoms can pass its threshold once.
    assert len(found_s) <= len(STARTS_S) + (method == "pba")
    assert abs(found_s[:, None] - STARTS_S).min(axis=0).max().round(6) <= (0.008 if method == "fused" else 0.025)


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_printed_forms_find_clear_strokes(method):
    audio, beats_s = drums(120, 4, beats_per_bar=1)
    np.testing.assert_allclose(find_onsets(audio, RATE_HZ, method=method, as_printed=True), beats_s, atol=0.025)


def test_a_note_at_time_zero_a_soft_one_under_the_pedal_and_a_chord_are_one_onset_each(model):
    notes = [(0, 2, 48, 90), (0.5, 1.5, 76, 45), *((1 + 0.004 * n, 1, key, 80) for n, key in enumerate((55, 60, 64)))]
    np.testing.assert_allclose(find_onsets(render(notes), RATE_HZ), [0, 0.5, 1.004], atol=0.015)


def test_vibrato_is_no_onset():
    t = np.arange(3 * RATE_HZ) / RATE_HZ
    phases = 2 * np.pi * np.cumsum(330 * 2 ** (0.5 * np.sin(2 * np.pi * 5.5 * t) / 12)) / RATE_HZ
    voice = sum(np.sin(n * phases) / n for n in range(1, 12)) * np.clip((t - 0.5) / 0.02, 0, 1)
    np.testing.assert_allclose(find_onsets(0.1 * voice, RATE_HZ), [0.5], atol=0.02)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "sound", ["silence", "hiss", "pink", "hum", "buzz", "offset", "dither", "not finite", "empty", "short"]
)
def test_what_has_no_onsets_gives_none(sound, method):
    t, random = np.arange(6 * 44100) / 44100, np.random.default_rng(1)
    hiss = random.normal(0, 0.05, len(t))
    audio = {
        "silence": np.zeros(44100),
        "hiss": hiss,
        "pink": np.fft.irfft(np.fft.rfft(hiss) * 30 / np.sqrt(np.arange(len(t) // 2 + 1) + 100)),
        "hum": 0.2 * np.sin(2 * np.pi * 50 * t),
        "buzz": sum(0.1 / n * np.sin(2 * np.pi * 60 * n * t) for n in (1, 2, 3, 5, 7)) + 0.01 * hiss,
        "offset": np.full(44100, 0.3),
        "dither": random.integers(-1, 2, len(t)) / 32768,
        "not finite": np.repeat([np.nan, np.inf], 22050),
        "empty": t[:0],
        "short": hiss[:100],
    }[sound]
    assert find_onsets(audio, 44100, method=method).tolist() == []


@pytest.mark.parametrize("method", METHODS)
def test_36_db_quieter_changes_nothing(melody, method):
    loud_s, quiet_s = (find_onsets(melody * gain, RATE_HZ, method=method) for gain in (1, 1 / 64))
    np.testing.assert_allclose(quiet_s, loud_s, atol=0.007)


@pytest.mark.parametrize("block", [1, 61, 1000])
def test_any_block_size_equals_all_at_once(melody, block):
    mono = melody[:RATE_HZ, 0] if block > 1 else melody[8000:18000, 0]

    def heard(size):
        resampler, fused, onsets = PromptResampler(RATE_HZ), FusedDetector(), []
        published = [PaperDetector(Settings("pba")), PaperDetector(Settings("eba", as_printed=True))]
        for start in range(0, len(mono), size):
            samples = resampler.push(mono[start : start + size])
            onsets += fused.push(samples, 80).onsets_s
            for detector in published:
                detector.push(samples)
        return onsets, [detector.function() for detector in published]

    (onsets, functions), (all_onsets, all_functions) = heard(block), heard(len(mono))
    assert onsets == all_onsets != [] and all(function.any() for function in all_functions)
    np.testing.assert_allclose(np.hstack(functions), np.hstack(all_functions), rtol=1e-5, atol=1e-12)


@pytest.mark.parametrize("rate_hz", [16000, 44100, 48000, 96000])
def test_listening_gives_the_same_onsets_within_50_ms(melody, rate_hz):
    audio = soxr.resample(melody, RATE_HZ, rate_hz)
    live = [found for found in track(audio, rate_hz) if isinstance(found, Onset)]
    assert [onset.time_s for onset in live] == pytest.approx(find_onsets(audio, rate_hz), abs=0.0011)
    assert max(onset.at_s - onset.time_s for onset in live) <= 0.05


def test_memory_does_not_grow_with_the_file(tmp_path):
    peaks = []
    for seconds in (4, 4, 24):
        soundfile.write(tmp_path / "long.wav", drums(120, seconds, 22050)[0], 22050)
        tracemalloc.start()
        find_onsets(tmp_path / "long.wav")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 300_000


def test_denoising_is_the_db4_approximation():
    samples = np.random.default_rng(0).normal(size=200)
    # The projection on the scaling function at every second shift.
    basis = np.array([np.pad(DB4, (shift, 220 - shift)) for shift in range(0, 220, 2)])[:, 6:206]
    np.testing.assert_allclose(basis[5:-12] @ basis[5:-12].T, np.eye(len(basis) - 17), atol=1e-12)
    np.testing.assert_allclose(Denoiser().push(samples)[7:], (samples @ basis.T @ basis)[:-7], atol=1e-6)


def test_partials_are_binned_by_the_tempered_scale_and_only_peaks_stay():
    atoms = np.zeros((1, 5), ATOM)
    atoms["scale"], atoms["bin"], atoms["energy"] = 512, [41, 41, 44, 0, 200], [9, 16, 4, 1, 1]
    (amplitudes,) = partial_amplitudes(atoms, 1)
    assert {index: amplitudes[index] for index in np.flatnonzero(amplitudes)} == {60: 7}


@pytest.mark.parametrize("rate_hz", [8000, 22050, 48000])
def test_more_atoms_rebuild_better_and_the_figure_is_true(melody, rate_hz):
    audio = soxr.resample(melody[:30011, 0], RATE_HZ, rate_hz)
    few, many = (decompose(audio, rate_hz, atoms=count, keep=True) for count in (5, 40))
    assert few.snr_db + 6 < many.snr_db and many.atoms == len(many.table) <= 40 * many.frames
    assert difference_db(few.rebuilt, audio) == pytest.approx(-few.snr_db, abs=0.3)


def test_a_residual_ends_each_frame_and_long_scales_suit_a_steady_tone(melody):
    audio = melody[:48000, 0]
    coarse, fine = (decompose(audio, RATE_HZ, residual_db=residual_db) for residual_db in (-10, -25))
    assert coarse.atoms < fine.atoms / 2 and coarse.snr_db > 10 and fine.snr_db > 25
    short, long = (decompose(audio, RATE_HZ, atoms=10, scales=scales) for scales in ([16, 32], [512, 2048]))
    assert long.snr_db > short.snr_db + 3 and long.frames < short.frames / 3


def test_the_table_places_an_atom_in_time_and_frequency():
    audio = np.pad(0.5 * gabor(128, 0, 40, 1)[0], (2000, 0))
    strongest = np.sort(decompose(audio, 22050, atoms=1, keep=True).table, order="energy")[-1]
    assert strongest.tolist()[1:6] == pytest.approx((2063.5 / 22050, 40 / 128 * 11025, 128, 0.5, 1), rel=1e-4)


@pytest.mark.parametrize("frames", [0, 3, 5000])
def test_silence_has_no_atoms_and_no_ratio(frames):
    found = decompose(np.zeros(frames), 44100, keep=True)
    assert (found.atoms, found.snr_db, len(found.rebuilt)) == (0, None, frames)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (find_onsets, {"method": "flux"}, "pba"),
        (find_onsets, {"as_printed": True}, "printed"),
        (find_onsets, {"labels": "labels.wav"}, ".txt"),
        (decompose, {"scales": [100]}, "powers of two"),
        (decompose, {"scales": []}, "powers of two"),
        (decompose, {"atoms": 0}, "atoms"),
    ],
)
def test_bad_arguments_are_explained(function, options, message):
    with pytest.raises(AgogicError, match=message):
        function(np.zeros(10), RATE_HZ, **options)
