"""What `rhythm` believes of a file, and of its user."""

import logging
from collections import Counter

import mido
import numpy as np
import pytest

from agogic import AgogicError, Sound, find_rhythm, render_file
from agogic.app.analysis.summary import summary_of
from agogic.engine.files.midi import MidiFile
from agogic.offline.tempo.timing import Timing
from tests.support.music import write_midi
from tests.support.sheets import freely, read_sheet, waltz, write_sequence

RIGHT, LEFT = waltz()
WALTZ = RIGHT + LEFT
SCALE = [(beat, 1, (72, 74, 76, 79)[beat % 4]) for beat in range(32)]
ROCK = [(beat, 0.1, (36, 38)[beat % 2]) for beat in range(32)] + [(step / 2, 0.1, 42) for step in range(64)]


@pytest.fixture
def scored(tmp_path, caplog):
    def of(take, **hints):
        caplog.clear()
        with caplog.at_level(logging.WARNING):
            timing = find_rhythm(take, output=tmp_path / "a.musicxml", **hints)
        return timing, read_sheet(tmp_path / "a.musicxml"), caplog.text

    return of


@pytest.fixture
def take(tmp_path):
    return lambda parts, *stated, **more: write_sequence(tmp_path / "take.mid", parts, *stated, **more)


@pytest.mark.parametrize("bpm", [106, 140, 180])
@pytest.mark.parametrize("stated", ["tempo and metre", "tempo", "nothing"])
def test_a_strict_waltz_is_in_three_with_a_pickup(scored, take, bpm, stated):
    if stated == "nothing":
        file = take({"Piano": [(start * 120 / bpm, length * 120 / bpm, key) for start, length, key in WALTZ]})
    else:
        file = take({"Piano": WALTZ}, bpm, (3, 4) if "metre" in stated else None)
    timing, sheet, warnings = scored(file)
    assert (round(timing.bpm), timing.metre, len(timing.downbeats_s), warnings) == (bpm, "3/4", 12, "")
    assert [(note.start, note.length, note.key) for note in sheet.notes if note.staff == 1] == RIGHT
    assert sheet.root.find(".//measure").get("implicit") == "yes"


@pytest.mark.parametrize("bpm", [106, 126, 150])
def test_a_long_free_waltz_is_not_counted_in_whole_bars(bpm):
    right, left = waltz(48)
    timing = find_rhythm(freely(right + left, bpm))
    assert (timing.metre, len(timing.downbeats_s)) == ("3/4", 48)


@pytest.mark.parametrize(("metre", "bpm"), [((3, 4), 80), ((2, 2), 40), ((6, 8), 53), ((7, 8), 80), ((5, 4), 80)])
@pytest.mark.parametrize("looseness", [0, 0.025])
def test_notes_on_the_files_grid_keep_its_tempo_and_metre(scored, take, tmp_path, metre, bpm, looseness):
    bar, errors = 4 * metre[0] / metre[1], np.random.default_rng(0).normal(0.02 * bool(looseness), looseness, 999)
    starts = np.arange(0, 12 * bar, 0.5)
    rows = [(max(0, start + error), 0.45, 60 + 2 * (n % 5)) for n, (start, error) in enumerate(zip(starts, errors))]  # noqa: B905
    timing, sheet, warnings = scored(file := take({"Piano": rows}, 80, metre))
    assert not warnings
    assert (round(timing.bpm), timing.metre, sheet.metres, sheet.bars) == (bpm, "{}/{}".format(*metre), [metre], 12)
    assert [note.start for note in sheet.notes] == starts.tolist()
    find_rhythm(file, output=tmp_path / "out.mid")
    assert list(mido.MidiFile(tmp_path / "out.mid")) == list(mido.MidiFile(file))


@pytest.mark.parametrize("bpm", [80, 90, 96])
def test_music_that_merely_fits_the_default_grid_keeps_its_own_tempo(take, bpm):
    rows = [
        (start * 120 / bpm, length * 120 / bpm, key)
        for start, length, key in SCALE + [(4 * n, 4, 48) for n in range(8)]
    ]
    assert find_rhythm(take({"Piano": rows}, 120, (4, 4))).bpm == pytest.approx(bpm, abs=0.5)


def test_a_free_take_ignores_a_grid_that_it_was_not_played_to(take):
    rows = freely(WALTZ, 126) * [100 / 60, 100 / 60, 1, 1]
    timing = find_rhythm(take({"Piano": rows}, 100, (4, 4)))
    assert timing.metre == "3/4" and timing.bpm == pytest.approx(126, rel=0.06)


@pytest.mark.parametrize("late_beats", [0.25, 0.5])
def test_a_part_that_was_moved_off_the_files_beats_gets_its_own_with_a_word(scored, take, late_beats):
    right, left = waltz(24)
    timing, sheet, warnings = scored(
        take({"Piano": [(start + late_beats, *rest) for start, *rest in right + left]}, 106, (3, 4))
    )
    assert (round(timing.bpm), timing.metre) == (106, "3/4") and "lie beside its beats" in warnings
    assert [(note.start, note.key) for note in sheet.notes if note.staff == 1] == [
        (start, key) for start, _, key in right
    ]


def test_bar_lines_against_the_accents_stay_with_a_word_until_the_metre_is_given(scored, take):
    file = take({"Piano": [(start + 1, *rest) for start, *rest in WALTZ]}, 106, (3, 4))
    basses_s = [(start + 1) * 60 / 106 for start, _, key in LEFT if key < 50]
    timing, _, warnings = scored(file)
    assert "keeps its file's bar lines" in warnings and abs(timing.downbeats_s - basses_s[0]).min() > 0.5
    timing, _, warnings = scored(file, metre="3/4")
    assert not warnings and timing.downbeats_s == pytest.approx(basses_s, abs=0.01)


@pytest.fixture
def exported_waltz(take):
    """As a notation program writes it: the pickup and the last bar have signatures of their own."""

    def ending_in(last_beats):
        file = mido.MidiFile(take({"Piano": [(start - 2, *rest) for start, *rest in WALTZ] + [(37, 2, 48)]}, 106))
        for waited_beats, beats in ((0, 1), (1, 3), (36, last_beats)):
            wait = waited_beats * file.ticks_per_beat
            file.tracks[0].insert(-1, mido.MetaMessage("time_signature", numerator=beats, time=wait))
        file.save(file.filename)
        return file.filename

    return ending_in


@pytest.mark.parametrize(("last_beats", "metres"), [(2, ["3/4"]), (4, ["3/4", "4/4"]), (1, ["3/4", "1/4"])])
def test_a_last_bar_that_makes_up_for_the_pickup_is_no_change_of_metre(scored, exported_waltz, last_beats, metres):
    timing, sheet, warnings = scored(exported_waltz(last_beats))
    assert [name for _, name in timing.metres] == metres == ["{}/{}".format(*each) for each in sheet.metres]
    assert (len(timing.downbeats_s), warnings) == (13, "")


@pytest.mark.parametrize("last_beats", [2, 4])
def test_a_given_metre_is_compared_with_the_files_main_one(scored, exported_waltz, last_beats):
    assert scored(exported_waltz(last_beats), metre="3/4")[2] == ""
    assert "its file says 3/4" in scored(exported_waltz(last_beats), metre=f"{last_beats}/4")[2]


def test_bars_of_one_beat_are_no_metre(scored, take):
    assert scored(take({"Piano": WALTZ}, 106, (1, 4)))[0].metre == "3/4"


def test_drums_stay_out_of_the_score_and_give_the_beat_to_slow_chords(scored, take):
    _, sheet, warnings = scored(take({"Piano": SCALE, "Drums": ROCK}))
    assert sheet.keys == Counter(key for _, _, key in SCALE) and "96 drum notes are left out" in warnings
    chords = [(4 * bar, 4, key + 5 * (bar % 2)) for bar in range(8) for key in (60, 64, 67)]
    parts = {name: freely(rows, 104, 0.02) * [2, 2, 1, 1] for name, rows in (("Piano", chords), ("Drums", ROCK))}
    timing, sheet, _ = scored(take(parts))
    assert timing.bpm == pytest.approx(104, rel=0.03) and {note.length for note in sheet.notes} == {4}
    with pytest.raises(AgogicError, match="only drums"):
        scored(take({"Drums": ROCK}))


@pytest.mark.parametrize("names", [("Right hand", "Left hand"), ("Track 1", "Track 2"), ("RH", "LH", "LH 2")])
def test_a_track_for_each_hand_keeps_its_staff(scored, take, names):
    right = [(step / 2, 0.5, (55, 57, 59, 60, 59, 57, 55, 52)[step % 8]) for step in range(64)]
    left = [(beat, 1, (36, 43, 40, 65)[beat % 4]) for beat in range(32)]
    parts = dict(zip(names, [right, left] if len(names) == 2 else [right, left[::2], left[1::2]], strict=True))
    sheet = scored(take(dict(reversed(parts.items())), 100, (4, 4)))[1]
    assert [[note[:3] for note in sheet.notes if note.staff == staff] for staff in (1, 2)] == [right, left]


@pytest.mark.parametrize(("key", "semitones", "fifths"), [("F#", 6, 6), ("Gb", 6, -6), ("C#", 1, 7), ("F", 0, -1)])
def test_the_files_key_is_kept(scored, take, key, semitones, fifths):
    right, left = waltz(transposed=semitones)
    _, sheet, warnings = scored(take({"Piano": right + left}, 90, (3, 4), key))
    assert sheet.texts("fifths") == [str(fifths)] and not warnings
    assert not semitones or sheet.notes[1].name == key


def test_c_major_that_nobody_chose_gives_way_with_a_word(scored, take):
    right, left = waltz(transposed=4)
    _, sheet, warnings = scored(take({"Piano": right + left}, 90, (3, 4), "C"))
    assert sheet.texts("fifths") == ["4"] and "says C major, but sounds like E major" in warnings


def test_true_hints_get_no_warning(scored):
    timing, sheet, warnings = scored(freely(WALTZ, 126), metre="3/4", bpm_range=(100, 150), key="C")
    assert (timing.metre, sheet.bars, warnings, timing.second_reading) == ("3/4", 13, "", None)


@pytest.mark.parametrize("is_on_grid", [False, True])
@pytest.mark.parametrize("metre", ["4/4", "5/4", "2/2", "7/8", "11/8"])
def test_a_metre_against_the_playing_is_followed_with_a_warning(scored, take, metre, is_on_grid):
    music = take({"Piano": WALTZ}, 126, (3, 4)) if is_on_grid else freely(WALTZ, 126)
    timing, sheet, warnings = scored(music, metre=metre)
    assert [name for _, name in timing.metres] == [metre] == ["{}/{}".format(*each) for each in sheet.metres]
    assert f"barred in {metre} as you asked" in warnings and "3/4" in warnings
    assert sheet.keys == Counter(key for _, _, key in WALTZ)


@pytest.mark.parametrize("is_on_grid", [False, True])
@pytest.mark.parametrize("bpm_range", [(30, 50), (220, 300), (70, 95)])
def test_a_range_against_the_playing_is_followed_with_a_warning(scored, take, bpm_range, is_on_grid):
    music = take({"Piano": WALTZ}, 126, (3, 4)) if is_on_grid else freely(WALTZ, 126)
    timing, _, warnings = scored(music, bpm_range=bpm_range)
    assert bpm_range[0] <= timing.bpm <= bpm_range[1]
    assert "kept to your range" in warnings or (bpm_range[0] == 30 and not is_on_grid)  # A beat to a bar is no error.


def test_a_key_against_the_playing_is_followed_with_a_warning_and_goes_into_midi(scored, tmp_path):
    _, sheet, warnings = scored(freely(WALTZ, 126), key="Ab")
    assert (
        sheet.texts("fifths") == ["-4"] and "written in Ab major as you asked, but sounds more like C major" in warnings
    )
    find_rhythm(freely(WALTZ, 126), output=tmp_path / "a.mid", key="f# minor", metre="3/8")
    assert [each.key for each in mido.MidiFile(tmp_path / "a.mid") if each.type == "key_signature"] == ["F#m"]
    saved = MidiFile(tmp_path / "a.mid")
    basses = saved.quarters(saved.score.notes().start_s[saved.score.notes().key < 50])
    assert saved.metres()[-1][1:] == (3, 8) and np.allclose(np.diff(basses), 1.5, atol=0.05)


@pytest.mark.parametrize("trouble", ["fermata", "stumble", "missed beat"])
def test_a_slip_or_a_fermata_bends_the_tempo_and_not_the_bars(trouble):
    rows = freely([row for row in WALTZ if trouble != "missed beat" or row[0] != 20], 120, 0.02)
    basses_s = rows[rows[:, 2] < 50, 0]
    rows[rows[:, 0] > basses_s[6] - 0.1, 0] += {"fermata": 1.0, "stumble": 0.5, "missed beat": -0.45}[trouble]
    timing = find_rhythm(rows)
    assert [name for _, name in timing.metres] == ["3/4"]
    np.testing.assert_allclose(timing.downbeats_s, rows[rows[:, 2] < 50, 0], atol=0.03)


def test_five_beats_to_a_bar_are_not_forced_into_four():
    rows = [(5 * bar, 4.5, (36, 41, 43, 36)[bar % 4]) for bar in range(12)]
    rows += [
        (5 * bar + beat, 0.8, (64, 69, 71, 67)[bar % 4] + step)
        for bar in range(12)
        for beat in range(1, 5)
        for step in (0, 3)
    ]
    timing = find_rhythm(freely(rows, 132, 0.03))
    assert [name for _, name in timing.metres] == ["5/4"] and len(timing.downbeats_s) == 12


def test_the_summary_tells_every_change_and_a_second_reading():
    metres = tuple((10.0 * number, ("4/4", "3/4")[number % 2]) for number in range(6))
    text = summary_of(Timing(100, "4/4", np.arange(9.0), np.arange(3.0), None, metres, second_reading=(50, "2/2")))
    assert text.count(" from ") == 5 and text.endswith("3/4 from 50.0 s, 3 bars; it could also be 2/2 at 50 BPM")


def test_even_notes_with_no_accent_have_a_second_reading():
    timing = find_rhythm([(0.3 * step, 0.2, 60, 64) for step in range(60)])
    assert timing.second_reading and timing.second_reading != (timing.bpm, timing.metre)


@pytest.mark.usefixtures("model")
def test_a_recording_becomes_a_score_and_a_midi_file(scored, tmp_path):
    right, left = waltz(8)
    render_file(rows := freely(right + left, 120), tmp_path / "tape.flac", rate_hz=16000, sound=Sound(corpus="model"))
    timing, sheet, _ = scored(tmp_path / "tape.flac")
    assert (timing.metre, sheet.bars) == ("3/4", 9)
    assert len({(start, key) for start, _, key in right + left} ^ {(note.start, note.key) for note in sheet.notes}) <= 3
    np.testing.assert_allclose(timing.downbeats_s, rows[rows[:, 2] < 50, 0], atol=0.04)


def test_flags_reach_the_score_and_bad_ones_are_named(agogic_here, tmp_path):
    write_midi(tmp_path / "take.mid", freely(WALTZ, 126))
    result = agogic_here("rhythm", "take.mid", "-o", "a.xml", "--metre", "6/8", "--range", 30, 60, "--key", "A minor")
    assert " BPM, 6/8, " in result.stdout and read_sheet(tmp_path / "a.xml").texts("mode") == ["minor"]
    for flags, word in ((["--key", "X"], "A key"), (["--metre", "3"], "A metre"), (["--range", 500, 600], "outside")):
        assert word in agogic_here("rhythm", "take.mid", *flags).stderr
    assert "is a score already" in agogic_here("rhythm", "a.xml").stderr
