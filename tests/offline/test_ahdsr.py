import json
from dataclasses import replace

import numpy as np
import pytest

from agogic.app.api import AgogicError, Sound, fit_corpus, import_corpus, render
from agogic.offline.ahdsr.files import load_instrument, save_instrument
from agogic.offline.ahdsr.fit import RATE_HZ, fit_tone
from agogic.offline.ahdsr.tone import NOISE_BANDS_HZ, Tone, synthesise
from agogic.offline.corpora import library
from agogic.offline.corpora.store import SAMPLES, Recording, write_corpus
from agogic.offline.samples.measures import brightness_hz
from tests.support.measures import cents, decibels, level_db, log_mel_distance_db, peak_hz, stretch_of
from tests.support.sound import key_hz, string

PARTIALS = np.array([(1, -12, 30, 1, -14, 4, 0, 0, 0, 0), (2.004, -18, 20, 1, -6, 8, 0.8, 6, 1, 2)], float)
NO_NOISE = np.zeros((0, 6))
TONE = Tone(69, 90, 0.02, 2, 0.01, 3, 0.5, 1, PARTIALS, NO_NOISE)


def test_each_stage_has_its_length_and_shape():
    audio = synthesise(
        Tone(96, 90, 0.1, 2, 0.1, 1, 0.4, 2, np.array([(1, 0, 200, 1, -20, 0, 0, 0, 0, 0)], float), NO_NOISE), 48000
    )
    stages_db = {0.05: -12, 0.15: 0, 0.25: 20 * np.log10(0.1 + 0.9 * 10**-0.5), 0.9: -20, 1.2: -35}
    for time_s, expected_db in stages_db.items():
        assert level_db(audio, time_s - 0.002, 0.004) + 3 == pytest.approx(expected_db, abs=0.3)
    assert len(audio) < 1.45 * 48000 and not audio[[0, -1]].any()


@pytest.mark.parametrize("rate_hz", [32000, 44100, 96000])
def test_noise_has_its_power_per_hz_at_any_rate(rate_hz):
    noise = np.tile([-60.0, 0, 1, 0, 0, 0], (len(NOISE_BANDS_HZ), 1))
    audio = synthesise(
        replace(TONE, partials=np.array([(1, -200, 0, 1, 0, 0, 0, 0, 0, 0)], float), noise=noise), rate_hz
    )
    assert decibels(audio[rate_hz // 10 : rate_hz]) == pytest.approx(
        -60 + 10 * np.log10(1.075 * NOISE_BANDS_HZ[-1]), abs=0.3
    )


def test_the_fit_recovers_stages_partials_beats_and_noise():
    noise = np.tile([-75.0, 80, 1, -60, 80, 0], (len(NOISE_BANDS_HZ), 1))
    audio = synthesise(replace(TONE, noise=noise), RATE_HZ, seed=5)
    fitted = fit_tone(audio, 69, 90)
    assert abs(cents(fitted.partials[:2, 0], PARTIALS[:, 0])).max() < 2
    assert fitted.partials[1, 6] == pytest.approx(0.8, abs=0.05) and fitted.partials[1, 7] == pytest.approx(6, abs=0.2)
    assert fitted.attack_s == pytest.approx(0.02, abs=0.005) and fitted.attack_shape > 1
    assert (fitted.duration_s, fitted.release_s) == pytest.approx((3, 0.5), abs=0.15)
    assert np.median(fitted.noise[:, 0]) == pytest.approx(-75, abs=2)
    assert log_mel_distance_db(synthesise(fitted, RATE_HZ), audio, RATE_HZ) < 2


def test_a_fitted_file_is_small_and_plays_like_its_corpus(home, tmp_path):
    takes = [Recording(string(57.2, 2, darkness_db=db), 48000, 57.2, v) for v, db in ((40, 9), (110, 3))]
    write_corpus(library.corpus_folder("mine"), takes)
    info = fit_corpus("mine", tmp_path / "mine.json")
    assert (info.keys, info.layers) == ((57,), 2) and info.size_bytes < 10_000
    import_corpus(tmp_path / "mine.json", "copy")
    for velocity in (30, 120):
        original, fitted, copy = (
            render([(0, 1.5, 59, velocity)], Sound(corpus=name, reverb=0))
            for name in ("mine", str(tmp_path / "mine.json"), "copy")
        )
        assert log_mel_distance_db(fitted, original) < 1.5 and np.array_equal(fitted, copy)
        assert abs(cents(peak_hz(stretch_of(fitted, 0.1, 1)), key_hz(59))) < 1


def test_the_model_covers_the_keyboard_and_no_unit_clicks(model):
    assert max(min(abs(unit.pitch - key) for unit in model.units) for key in range(21, 109)) <= 1
    for unit in model.units:
        assert model.samples[unit.left_start] == model.samples[unit.left_start + unit.frames - 1] == 0


def test_the_model_is_brighter_when_struck_harder_and_credits_its_source():
    tones, credit = load_instrument(library.MODEL_PARAMETERS)
    soft, _, middle, _, loud = (brightness_hz(synthesise(tone, 32000), 32000) for tone in tones if tone.key == 57)
    assert key_hz(57) < soft < middle < loud and "Alexander Holm" in credit


def test_a_damaged_model_cache_is_rendered_again(home, tmp_path, monkeypatch):
    save_instrument(tmp_path / "model.json", [TONE], "a test")
    monkeypatch.setattr(library, "MODEL_PARAMETERS", tmp_path / "model.json")
    whole = library.load_corpus().samples.copy()
    next(home.glob(f"cache/*/{SAMPLES}")).write_bytes(b"ruin")
    assert np.array_equal(library.load_corpus().samples, whole)


def test_another_program_may_write_whole_numbers_with_a_point_and_no_credit_as_null(tmp_path):
    save_instrument(path := tmp_path / "mine.json", [TONE], "")
    path.write_text(json.dumps(json.loads(path.read_text(), parse_int=float) | {"credit": None}))
    (tone,), credit = load_instrument(path)
    assert (tone.key, credit) == (69, "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \r\n", "is empty"),
        (b'{\n"credit": "Andr\xe9"}', "line 2 that is not UTF-8"),
        (b"// Mine\n{}", "comment at line 1"),
        (b'{"notes": [1,\n]}', "trailing comma"),
        (b'{"notes": [], }', "trailing comma"),
        (b'{"notes": [\n', "cut off at line 2"),
        (b"```json\n{}\n```", "line 1, column 1, which has '```json'"),
    ],
)
def test_what_is_wrong_with_the_text_is_named(tmp_path, content, message):
    (path := tmp_path / "mine.json").write_bytes(content)
    with pytest.raises(AgogicError, match=message):
        load_instrument(path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda content: content.update(version=2), "version 2.*Upgrade"),
        (lambda content: content.update(version="1"), "version is the text '1'"),
        (lambda content: content["notes"][0].update(velocity=True), "velocity is True"),
        (lambda content: content.update(format="agogic-notes"), "corpus fit"),
        (lambda content: content.update(notes=[]), "no notes"),
        (lambda content: content.update(notes=[7]), "note 1: key is missing"),
        (lambda content: content["notes"][0].update(key=60.5), "key is 60.5.*whole"),
        (lambda content: content["notes"][0].update(release_s=float("nan")), "release_s is nan"),
        (lambda content: content["notes"][0].update(noise=[[1, 2]]), "noise must be"),
        (lambda content: content["notes"][0]["partials"][1].__setitem__(1, 900), "row 2 of partials: level_db is 900"),
    ],
)
def test_a_wrong_parameter_is_named(tmp_path, change, message):
    save_instrument(path := tmp_path / "mine.json", [TONE], "")
    change(content := json.loads(path.read_text()))
    path.write_text(json.dumps(content))
    with pytest.raises(AgogicError, match=message):
        load_instrument(path)
