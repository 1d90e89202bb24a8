import json

import numpy as np
import pytest
import soxr

from agogic.app.api import Sound, find_notes, render
from agogic.engine.files.midi import MidiFile
from agogic.offline.notes.repair import repaired
from tests.support.measures import cents, decibels, difference_db, level_db, log_mel_distance_db, peak_hz, stretch_of
from tests.support.sound import RATE_HZ, damaged, key_hz, string, take_of

MELODY = [(0.3 + 0.35 * n, 0.3, key) for n, key in enumerate([60, 64, 67, 72, 72, 71, 83, 55, 48])]
CHORDS = [(3.6, 0.8, key) for key in (48, 64, 70)] + [(4.6, 0.8, key) for key in (53, 57, 74)]
NOTES = np.array(MELODY + CHORDS)
VERSION_1 = """{"format": "agogic-notes", "version": 1, "duration_s": 2, "notes": [
{"start_s": 0.5, "key": 69, "velocity": 80, "attack_s": 0.01, "attack_shape": 1, "hold_s": 0, "duration_s": 1,
 "release_s": 0.1, "release_shape": 1, "partials": [[1, -20, 10, 1, -100, 10, 0, 0, 0, 0]], "noise": []}]}"""


@pytest.fixture(scope="module")
def clean():
    return take_of([(start_s, string(key, length_s + 0.15, 0.1)) for start_s, length_s, key in NOTES], 6)


def assert_are_the_notes(rows):
    rows = rows[np.lexsort((rows[:, 2], np.round(rows[:, 0] + 0.02, 1)))]
    assert rows[:, 2].tolist() == NOTES[:, 2].tolist()
    assert abs(rows[:, 0] - NOTES[:, 0]).max() < 0.02 and np.median(abs(rows[:, 1] - NOTES[:, 1])) < 0.08


@pytest.mark.parametrize(("rate_hz", "gain"), [(48000, 1), (16000, 0.001), (96000, [1, -1])])
def test_a_melody_and_chords_are_found_at_any_rate_level_and_phase(clean, rate_hz, gain):
    assert_are_the_notes(find_notes(soxr.resample(clean, RATE_HZ, rate_hz) * gain, rate_hz))


def test_a_piano_that_is_40_cents_flat_keeps_its_keys_and_its_pitch(tmp_path):
    flat = take_of([(start_s, string(key - 0.4, length_s + 0.15, 0.1)) for start_s, length_s, key in NOTES], 6)
    assert_are_the_notes(find_notes(flat, RATE_HZ, output=tmp_path / "notes.json"))
    assert cents(peak_hz(stretch_of(render(tmp_path / "notes.json"), 0.35, 0.6)), key_hz(60)) == pytest.approx(
        -40, abs=4
    )


@pytest.mark.parametrize(("tuning_hz", "advice"), [(415.3, "baroque"), (454, "quarter tone"), (426, "quarter tone")])
def test_a_far_tuning_is_warned_of_and_can_be_given(tmp_path, caplog, tuning_hz, advice):
    keys, semitones = [60, 62, 64, 65, 67, 69, 71, 72], 12 * np.log2(tuning_hz / 440)
    scale = take_of([(0.3 + 0.3 * n, string(key + semitones, 0.4, 0.1)) for n, key in enumerate(keys)], 3)
    assert (find_notes(scale, RATE_HZ)[:, 2] - round(semitones)).tolist() == keys
    assert advice in caplog.text and abs(int(caplog.text.split("--tuning ")[1][:3]) - tuning_hz) < 1.5
    caplog.clear()
    assert find_notes(scale, RATE_HZ, tuning_hz=tuning_hz, output=tmp_path / "a.json")[:, 2].tolist() == keys
    assert [each["key"] for each in json.loads((tmp_path / "a.json").read_text())["notes"]] == keys and not caplog.text
    assert abs(cents(peak_hz(stretch_of(render(tmp_path / "a.json"), 0.35, 0.58)), key_hz(60 + semitones))) < 5


def test_a_tuning_that_the_piano_does_not_have_is_said_to_be_wrong(clean, caplog):
    assert_are_the_notes(find_notes(clean, RATE_HZ, tuning_hz=450))
    assert "is not at A = 450 Hz" in caplog.text and "440 Hz" in caplog.text


def test_clicks_hiss_and_dropouts_do_not_survive_the_round_trip(clean, tmp_path):
    spoilt = damaged(clean, hiss_db=-25, clicks_per_s=4)
    spoilt[round(3.9 * RATE_HZ) : round(3.96 * RATE_HZ)] = 0
    rows = find_notes(spoilt, RATE_HZ, output=tmp_path / "notes.json", midi=tmp_path / "notes.mid")
    assert_are_the_notes(rows)
    assert MidiFile(tmp_path / "notes.mid").score.notes().key.sum() == rows[:, 2].sum()
    restored = render(tmp_path / "notes.json")
    assert restored.shape == clean.shape and decibels(restored) == pytest.approx(decibels(clean), abs=1)
    assert log_mel_distance_db(restored, clean) < 0.5 * log_mel_distance_db(spoilt, clean)
    assert level_db(restored, 0, 0.25) < -120
    assert level_db(restored, 3.91, 0.04) == pytest.approx(level_db(clean, 3.91, 0.04), abs=1.5)
    assert abs(np.diff(restored, 2, axis=0)).max() < 0.1 * abs(np.diff(spoilt, 2, axis=0)).max()


@pytest.mark.parametrize("damage", [{"clicks_per_s": 10}, {"dropouts_per_s": 2}])
def test_repair_mends_the_damage(clean, damage):
    left, spoilt = clean[:, :1], damaged(clean, **damage)[:, :1]  # Channels are mended apart.
    assert difference_db(repaired(spoilt, RATE_HZ), left) < difference_db(spoilt, left) - 8


def test_repair_leaves_the_music(clean):
    assert difference_db(repaired(clean, RATE_HZ), clean) < -35


@pytest.mark.parametrize(
    "audio",
    [
        np.zeros(0),
        np.ones(3),
        np.zeros(RATE_HZ),
        np.full(RATE_HZ, np.nan),
        np.random.default_rng(0).normal(0, 0.1, 3 * RATE_HZ),
    ],
    ids=["empty", "tiny", "silence", "not finite", "hiss"],
)
def test_what_holds_no_music_gives_no_notes(audio, tmp_path):
    assert len(find_notes(audio, RATE_HZ, output=tmp_path / "notes.json", midi=tmp_path / "notes.mid")) == 0
    assert not render(tmp_path / "notes.json").any()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_plays_as_it_is_written(tmp_path, encoding):
    (path := tmp_path / "notes.JSON").write_text(VERSION_1, encoding)
    audio = render(path)
    assert len(audio) == 2 * RATE_HZ and not stretch_of(audio, 0, 0.5).any() and level_db(audio, 1.65) < -100
    assert level_db(audio, 0.985) == pytest.approx(-28, abs=0.1)
    assert peak_hz(stretch_of(audio, 0.6, 1.4)) == pytest.approx(440, abs=0.1)


def test_note_objects_can_be_edited_moved_and_given_to_another_piano(tmp_path, model):
    content = json.loads(VERSION_1)
    content["notes"][0] |= {"key": 57, "start_s": 3}
    (path := tmp_path / "notes.json").write_text(json.dumps(content))
    moved = render(path, Sound(transpose=12, tuning_hz=415, volume_db=-6), rate_hz=48000)
    assert peak_hz(stretch_of(moved, 3.1, 3.9)) == pytest.approx(415, abs=0.1)
    assert level_db(moved, 4.06, 0.03) < -65 < level_db(moved, 4.0, 0.03)
    assert level_db(moved, 3.485) == pytest.approx(-34, abs=0.1)
    assert np.array_equal(render(path, Sound(corpus="model")), render([(3, 1, 57, 80)]))
