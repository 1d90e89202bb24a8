import sqlite3
from contextlib import closing

import numpy as np
import pytest

from agogic.engine.errors import AgogicError
from agogic.plugins.corpus import ahdsr, library
from agogic.plugins.corpus.fit import fit_note
from agogic.plugins.corpus.store import INDEX, SAMPLES, read_corpus, write_corpus
from tests.support.sound import cents, key_hz, level_db, sine_recording


def test_the_fit_recovers_a_stiff_decaying_string():
    numbers, t = np.arange(1, 9), np.arange(3 * 48000)[:, None] / 48000
    ratios = numbers * np.sqrt((1 + 8e-4 * numbers**2) / (1 + 8e-4))
    string = (10 ** ((-10 - 4 * numbers - (8 + numbers) * t) / 20) * np.sin(2 * np.pi * 262.5 * ratios * t)).sum(axis=1)
    audio = np.column_stack([string, string])
    fitted = fit_note(audio, 48000, 60)
    assert abs(cents(fitted.partials[:8, 0], ratios)).max() < 1
    rebuilt = ahdsr.synthesise(fitted, ahdsr.FITTED_VELOCITY, 48000)
    for time_s in (0.05, 0.5, 2):
        assert level_db(rebuilt, time_s) == pytest.approx(level_db(audio, time_s), abs=1)


def test_the_model_covers_the_keyboard_and_no_unit_clicks(model):
    assert max(min(abs(unit.pitch - key) for unit in model.units) for key in range(21, 109)) <= 3
    for unit in model.units:
        assert model.samples[unit.left_start] == model.samples[unit.left_start + unit.frames - 1] == 0


def test_the_model_is_brighter_when_struck_harder():
    (middle,) = (note for note in ahdsr.load_model(library.MODEL_PARAMETERS) if note.key == 57)

    def centroid_hz(velocity):
        power = abs(np.fft.rfft(ahdsr.synthesise(middle, velocity, 32000)[:8000, 0])) ** 2
        return power @ np.fft.rfftfreq(8000, 1 / 32000) / power.sum()

    assert key_hz(57) < centroid_hz(20) < centroid_hz(68) < centroid_hz(116)


def test_a_damaged_model_cache_is_rendered_again(tmp_path, monkeypatch):
    short = ahdsr.load_model(library.MODEL_PARAMETERS)[-1]
    ahdsr.save_model(tmp_path / "model.json", [short], "a test")
    monkeypatch.setattr(library, "MODEL_PARAMETERS", tmp_path / "model.json")
    monkeypatch.setenv("AGOGIC_HOME", str(tmp_path))
    whole = library.load_corpus().samples.copy()
    next(tmp_path.glob(f"cache/*/{SAMPLES}")).write_bytes(b"ruin")
    assert np.array_equal(library.load_corpus().samples, whole)


def test_a_failed_build_leaves_nothing(tmp_path):
    def recordings():
        yield sine_recording(60)
        raise OSError(28, "No space left on device")

    with pytest.raises(AgogicError, match="No space left"):
        write_corpus(tmp_path / "mine", recordings())
    assert not list(tmp_path.iterdir())


def test_a_corpus_is_found_by_name_and_a_newer_format_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("AGOGIC_HOME", str(tmp_path / "my data #1"))
    write_corpus(library.corpus_folder("mine"), [sine_recording(60)])
    assert library.load_corpus("mine").units[0].pitch == 60
    with pytest.raises(AgogicError, match='"mine", "model"'):
        library.load_corpus("../corpora/mine")
    with closing(sqlite3.connect(library.corpus_folder("mine") / INDEX)) as index:
        index.execute("PRAGMA user_version = 99")
    with pytest.raises(AgogicError, match=r"version 99.*Upgrade"):
        read_corpus(library.corpus_folder("mine"))
