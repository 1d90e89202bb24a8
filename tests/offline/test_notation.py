"""What the score of a take shows. Where the rhythm is not the subject, the take is told its beats."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agogic.app.api import AgogicError, find_rhythm
from agogic.engine.music.metres import Grid, Metre
from agogic.engine.music.notes import Notes
from agogic.engine.music.pedal import NO_PEDALS_S
from agogic.engine.music.signatures import checked_key
from agogic.offline.notation.musicxml import save_musicxml
from agogic.offline.notation.sheet import sheet_of
from agogic.offline.rhythm.transcription import Transcription
from agogic.offline.scores.reading import read_score
from tests.support.sheets import freely, read_sheet, waltz, write_sequence

BEAT_S = 0.6
BASS = [(4 * bar, 3.8, 36) for bar in range(4)]


@pytest.fixture
def sheet(tmp_path):
    def of(right, left=BASS, unplaced=(), pedals=NO_PEDALS_S, velocities=64, slower_from=np.inf):
        """Rows in beats of 4/4. Those of `unplaced` are the right hand's too, and have no place in the rhythm."""
        rows = np.array([*right, *left, *unplaced], float)
        order, numbers = np.argsort(rows[:, 0], kind="stable"), np.arange(int(rows[:, 0].max()) + 1)
        starts, lengths, keys = rows[order].T

        def seconds(beats):
            return BEAT_S * (beats + np.maximum(0, beats - slower_from))

        loudness = velocities(starts) if callable(velocities) else velocities
        notes = Notes.of(seconds(starts), seconds(starts + lengths) - seconds(starts), keys, loudness)
        grid = Grid(seconds(numbers), numbers % 4 + 1, 0 * numbers + 4, 0 * numbers + 2)
        is_placed = order < len(right) + len(left)
        found = Transcription(grid, [Metre(4, 4)] * len(numbers), starts, is_placed)
        is_upper = (order < len(right)) | ~is_placed
        save_musicxml(tmp_path / "a.musicxml", "a", sheet_of(notes, BEAT_S * np.array(pedals), is_upper, found, []))
        return read_sheet(tmp_path / "a.musicxml")

    return of


def upper(sheet):
    return [(note.start, note.length, note.key) for note in sheet.notes if note.staff == 1]


def test_a_held_note_gets_a_voice_of_its_own_and_a_mere_overlap_does_not(sheet):
    eighths = [(1 + step / 2, 0.65, 64 + step % 2) for step in range(6)]
    found = sheet([(0, 3.8, 72), *eighths, (4, 4, 71)])
    assert upper(found) == [(0, 4, 72), *((start, 0.5, key) for start, _, key in eighths), (4, 4, 71)]
    assert [note.voice for note in found.notes if note.staff == 1] == [1, *[2] * 6, 1]


def test_a_hand_that_rests_gets_rests_and_one_that_plays_lightly_does_not(sheet):
    found = sheet([(0, 0.2, 72), (0.5, 0.2, 74), (1, 0.8, 76), (4, 1.7, 77), (6, 0.7, 76), (12, 4, 72)])
    assert [length for _, length, _ in upper(found)] == [0.5, 0.5, 1, 2, 1, 4]


def test_the_pedal_fills_the_wait_and_is_written_at_its_chords(sheet):
    found = sheet([(4 * bar, 0.4, 72) for bar in range(4)], pedals=[(0.3, 4.1), (4.3, 8.05)])
    assert [length for _, length, _ in upper(found)][:2] == [4, 4] and upper(found)[2][1] <= 1
    marks = [[each.get("type") for each in bar.iter("pedal")] for bar in found.root.iter("measure")]
    assert marks == [["start", "stop"], ["start", "stop"], [], []]


def test_three_against_two_and_five_in_a_beat_are_tuplets(sheet):
    right = [(step / 3, 0.3, 72 + 2 * step) for step in range(3)] + [
        (1 + step / 5, 0.2, 79 - step) for step in range(6)
    ]
    found = sheet(right, [(0, 0.5, 48), (0.5, 0.5, 55), (1, 1, 48), (4, 4, 48)])
    np.testing.assert_allclose([start for start, _, _ in upper(found)], [start for start, _, _ in right])
    assert found.texts("actual-notes") == ["3"] * 3 + ["5"] * 5


def test_a_trill_a_mordent_and_a_grace_note_are_signs(sheet):
    trill = [(step / 8, 0.12, 74 + 2 * (step % 2)) for step in range(1, 15)]
    quick = [*trill, (4.11, 0.1, 70), (4.22, 1.7, 72), (7.87, 0.12, 78)]
    found = sheet([(0, 0.12, 74), (2, 1.9, 67), (4, 0.1, 72), (6, 1.7, 67), (8, 3.8, 79)], unplaced=quick)
    assert upper(found) == [(0, 2, 74), (2, 2, 67), (4, 2, 72), (6, 2, 67), (8, 0, 78), (8, 4, 79)]
    assert [note.signs[1:] for note in found.notes if note.signs] == [("trill-mark",), ("mordent",)]


def test_sixteenths_that_go_to_and_fro_stay_written_out(sheet):
    right = [(step / 4, 0.2, 72 + 2 * (step % 2)) for step in range(16)]
    assert upper(sheet(right))[:15] == [(start, 0.25, key) for start, _, key in right[:15]]


def test_a_rolled_chord_is_one_chord(sheet):
    found = sheet([(0, 3.9, 60), (4, 4, 72)], unplaced=[(0.1, 3.8, 64), (0.2, 3.7, 67), (0.3, 3.6, 72)])
    rolled = [(note.start, note.length, note.key) for note in found.notes if "arpeggiate" in note.signs]
    assert rolled == [(0, 4, key) for key in (60, 64, 67, 72)]


def test_a_left_hand_in_the_treble_changes_its_clef_and_a_high_right_hand_gets_an_octave_line(sheet):
    left = [(beat, 1, (43 if beat < 16 or beat >= 32 else 72) + beat % 3) for beat in range(48)]
    found = sheet([(beat, 1, (72 if beat < 32 else 98) + beat % 3) for beat in range(48)], left)
    clefs = [
        (bar.get("number"), each.findtext("sign")) for bar in found.root.iter("measure") for each in bar.iter("clef")
    ]
    assert clefs == [("1", "G"), ("1", "F"), ("5", "G"), ("9", "F")]
    assert [each.get("type") for each in found.root.iter("octave-shift")] == ["down", "stop"]


def cadences(tonic, bars, first_bar=0, third=4):
    chords = [(0, third, 7), (0, 5, 5 + third), (-1, 2, 7), (0, third, 7)]
    return [(4 * first_bar + beat, 1, tonic + step) for beat in range(4 * bars) for step in chords[beat % 4]]


def test_a_far_key_changes_the_signature_and_a_near_one_does_not(sheet):
    right = cadences(60, 16) + cadences(67, 8, 16) + cadences(60, 8, 24) + cadences(68, 16, 32)
    found = sheet(right, [])
    assert found.texts("fifths") == ["0", "-4"]
    assert {note.name for note in found.notes} == {*"CDEFGAB", "F#", "Ab", "Bb", "Db", "Eb"}


@pytest.mark.parametrize(("tonic", "fifths", "leading"), [(62, "-1", "C#"), (61, "4", "B#"), (67, "-2", "F#")])
def test_a_minor_key_has_its_leading_note(sheet, tonic, fifths, leading):
    found = sheet(cadences(tonic, 8, third=3), [])
    assert (found.texts("fifths"), found.texts("mode")) == ([fifths], ["minor"])
    assert {note.name for note in found.notes if note.key == tonic - 1} == {leading}


def test_dynamics_and_tempi_are_marked_where_they_change_for_good(sheet):
    right = [(beat, 1, 72 + beat % 3) for beat in range(96)]
    found = sheet(right, velocities=lambda starts: np.where(starts < 32, 48, 88) + 5 * np.sin(starts), slower_from=48)
    assert [each.tag for each in found.root.iterfind(".//dynamics/*")] == ["p", "f"]
    assert found.texts("per-minute") == ["100", "50"]


def test_the_hands_of_a_free_take_keep_their_figures(tmp_path):
    """The left hand's broken chords reach above middle C, and the right hand's tune dips below it."""
    left = [(step / 2, 0.5, (48, 55, 64, 55)[step % 4]) for step in range(32)]
    left += [(16 + beat, 1, (36, 43)[beat % 2]) for beat in range(16)]
    right = [(2 * step, 2, (76, 79, 77, 74)[step % 4]) for step in range(8)]
    right += [(16 + step / 2, 0.5, (64, 62, 60, 59, 57, 59, 60, 62)[step % 8]) for step in range(32)]
    timing = find_rhythm(freely(right + left, 100), output=tmp_path / "a.musicxml", metre="4/4", bpm_range=(80, 120))
    found = read_sheet(tmp_path / "a.musicxml")
    assert Counter(note.key for note in found.notes if note.staff == 2) == Counter(key for _, _, key in left)
    assert len(timing.downbeats_s) == found.bars == 8 and len(found.texts("per-minute")) == 1


def test_render_plays_the_score_as_the_take_was_written(tmp_path):
    right, left = waltz()
    find_rhythm(write_sequence(tmp_path / "a.mid", {"Piano": right + left}, 90, (3, 4)), output=tmp_path / "a.musicxml")
    played, written = read_score(tmp_path / "a.musicxml").midi.score.notes(), np.array(sorted(right + left))
    assert Counter(played.key) == Counter(written[:, 2])
    np.testing.assert_allclose(played.start_s - played.start_s[0], (written[:, 0] - 2) * 60 / 90, atol=0.005)


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("F#", "F# major"),
        ("bb", "Bb major"),
        ("Bbm", "Bb minor"),
        ("e flat Major", "Eb major"),
        ("c♯ minor", "C# minor"),
    ],
)
def test_a_key_is_named_as_people_name_it(name, meant):
    assert str(checked_key(name)) == meant


@pytest.mark.parametrize(("name", "advice"), [("H", "such as"), (3, "such as"), ("D# major", "Give Eb major")])
def test_a_key_that_is_none_is_refused(name, advice):
    with pytest.raises(AgogicError, match=advice):
        checked_key(name)


@given(st.integers(0, 10**6))
def test_any_transcription_is_a_whole_score_and_no_note_vanishes(tmp_path_factory, seed):
    random, path = np.random.default_rng(seed), tmp_path_factory.getbasetemp() / "any.musicxml"
    kinds = [(2, 4), (3, 4), (4, 4), (5, 4), (2, 2), (3, 2), (3, 8), (7, 8), (6, 8), (12, 16), (6, 4), (1, 4), (3, 32)]
    bars = [Metre(*kinds[index]) for index in random.integers(len(kinds), size=5)]
    rows = [(beat + 1, metre) for metre in bars for beat in range(metre.beats)][random.integers(2) :]
    table = np.array([(position, metre.beats, metre.subdivision) for position, metre in rows])
    beats_s = np.cumsum(random.choice([0.3, 0.6, 30], len(rows) + 1, p=[0.5, 0.48, 0.02]))
    positions, is_placed = np.sort(random.uniform(0, len(rows) - 0.1, 80)), random.random(80) < 0.7
    positions = np.where(is_placed, np.floor(positions * (parts := random.choice([2, 12, 8]))) / parts, positions)
    order, keys = np.argsort(positions), random.choice([12, 40, 43, 60, 63, 66, 127], 80)  # No two are neighbours.
    starts_s = np.interp(positions[order], np.arange(len(beats_s)), beats_s) + 0.02 * np.arange(80)
    notes = Notes.of(starts_s, random.exponential(0.6, 80), keys, random.integers(1, 128, 80))
    found = Transcription(
        Grid(beats_s[:-1], *table.T), [metre for _, metre in rows], positions[order], is_placed[order]
    )
    pedals_s, found = (
        np.sort(random.uniform(0, beats_s[-1] + 2, 8)).reshape(-1, 2),
        found._replace(is_exact=seed % 3 == 0),
    )
    save_musicxml(path, "any", sheet_of(notes, pedals_s, random.random(80) < random.random(), found, []))
    assert read_sheet(path).keys == Counter(keys.tolist())
