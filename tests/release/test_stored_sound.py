"""Corpora, instruments and note objects as releases wrote them. The README says what each holds."""

import pytest

from agogic.app.api import Sound, corpus_info, fit_corpus, mosaic, render
from tests.support.measures import cents, level_db, peak_hz, stretch_of, tone_db
from tests.support.sound import RATE_HZ, key_hz, string, take_of

CREDIT, RELEASE_HZ = "Sines by Zoë, CC0", 3000


@pytest.fixture(autouse=True)
def beside_the_copies(stored, monkeypatch):
    monkeypatch.chdir(stored)


def played(corpus, key, velocity=80, held_s=1):
    return render([(0, held_s, key, velocity)], Sound(corpus=corpus, reverb=0))


@pytest.mark.parametrize(
    ("corpus", "facts"),
    [
        ("corpus-1", ("piano", "", 2, 1, 1, (57, 69))),
        ("corpus-2", ("sound", CREDIT, 4, 1, 2, (36, 57, 69))),
        ("instrument-1.json", ("piano", f'Fitted to "corpus-2"; {CREDIT}', 3, 0, 2, (57, 69))),
    ],
)
def test_a_stored_corpus_keeps_its_kind_credit_and_units(corpus, facts):
    found = corpus_info(corpus)
    assert (found.kind, found.credit, found.units, found.release_noises, found.layers, tuple(found.keys)) == facts


@pytest.mark.parametrize(
    ("corpus", "key", "velocity", "harmonic", "left_db", "right_db"),
    [
        ("corpus-1", 57, 80, 2, -23.7, -29.7),
        ("corpus-1", 66, 80, 3, -27.8, -27.8),
        ("corpus-2", 57, 80, 2, -24.2, -30.2),
        # In these two the zone overrules the nearest key, and the nearest velocity.
        ("corpus-2", 66, 80, 2, -24.2, -30.2),
        ("corpus-2", 69, 95, 3, -33.5, -33.5),
        ("corpus-2", 69, 110, 4, -31.2, -31.2),
        ("instrument-1.json", 57, 80, 2, -22.5, -28.5),
        ("instrument-1.json", 69, 110, 4, -26.2, -26.2),
    ],
)
def test_a_stored_corpus_plays_the_same_unit_at_its_pitch_and_level(corpus, key, velocity, harmonic, left_db, right_db):
    audio, hz = played(corpus, key, velocity), key_hz(key)
    levels_db = [tone_db(audio, hz, 0.01), tone_db(audio[:, ::-1], hz, 0.01), tone_db(audio, harmonic * hz, 0.01)]
    assert abs(cents(peak_hz(stretch_of(audio, 0.01, 0.11)), hz)) < 3
    assert levels_db == pytest.approx([left_db, right_db, left_db - 6], abs=1)


@pytest.mark.parametrize(("corpus", "levels_db"), [("corpus-1", [-37.3, -37.3]), ("corpus-2", [-40.9, -46.9])])
def test_a_stored_release_noise_keeps_its_level_and_decay(corpus, levels_db):
    heard_db = [tone_db(played(corpus, 57, held_s=held_s), RELEASE_HZ, held_s + 0.01, 0.05) for held_s in (0.05, 0.15)]
    assert heard_db == pytest.approx(levels_db, abs=1)


def test_a_stored_unit_without_a_pitch_plays_but_is_not_fitted():
    assert peak_hz(stretch_of(played("corpus-2", 36), 0.01, 0.07)) == pytest.approx(1500, abs=3)
    assert tuple(fit_corpus("corpus-2", "fitted.json").keys) == (57, 69)


@pytest.mark.usefixtures("third_party")
def test_stored_units_that_followed_each_other_still_do():
    target = take_of([(0.1, string(59, 0.2)), (0.4, string(59, 0.2))], 0.7)
    rebuilt = mosaic(target, RATE_HZ, corpus="corpus-2", kind="unbroken")
    assert tone_db(rebuilt, 3 * 440, 0.11, 0.08) > -40 and tone_db(rebuilt, 4 * 440, 0.41, 0.08) > -40


@pytest.mark.parametrize(
    ("start_s", "key", "partials_db", "late_db"),
    [(0.1, 60, [-10.9, -14.8, -19], -14.3), (0.7, 67, [-20.5, -24.6, -28.6], -23.5)],
)
def test_stored_note_objects_keep_their_times_pitches_and_partials(start_s, key, partials_db, late_db):
    audio, hz = render("notes-1.json"), key_hz(key)
    assert len(audio) == 1.5 * RATE_HZ
    assert abs(cents(peak_hz(stretch_of(audio, start_s + 0.02, start_s + 0.22)), hz)) < 3
    assert [tone_db(audio, number * hz, start_s + 0.02) for number in (1, 2, 3)] == pytest.approx(partials_db, abs=1)
    assert level_db(audio, start_s + 0.25) == pytest.approx(late_db, abs=1)
    assert level_db(audio, start_s - 0.06) < -60 and level_db(audio, start_s + 0.45) < -45


def test_stored_note_objects_play_on_a_corpus_as_their_keys_and_velocities():
    sound = Sound(corpus="corpus-1", reverb=0)
    audio, rows = render("notes-1.json", sound), render([(0.1024, 0.3676, 60, 84), (0.7007, 0.3493, 67, 79)], sound)
    assert level_db(rows, 0.11) > -40 and audio == pytest.approx(rows, abs=1e-4)
