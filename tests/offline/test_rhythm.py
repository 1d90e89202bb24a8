from collections import Counter

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agogic.app.api import AgogicError, find_rhythm
from agogic.engine.music.metres import Grid, signature
from agogic.offline.rhythm import models
from agogic.offline.rhythm.sequencer_grid import sequencer_grid
from tests.support.music import slowing_into_three, write_midi
from tests.support.sheets import read_sheet

VALUES = np.tile([1, 0.5, 0.5, 0.75, 0.25, 1, 1.5, 0.5, 2], 8)


def played(values):
    """Slowing by a third, and unevenly."""
    return np.append(0, np.cumsum(values * np.linspace(0.6, 0.8, len(values)))) + np.random.default_rng(0).normal(
        0, 0.01, len(values) + 1
    )


@pytest.mark.parametrize(
    "read", [models.by_ngram, models.by_vocabulary, lambda times_s: models.by_bayes(times_s, None)]
)
def test_note_values_are_found_up_to_one_factor_while_the_tempo_drifts(read):
    ratios = np.diff(read(played(VALUES)).positions) / VALUES
    assert np.mean(ratios == np.median(ratios)) > 0.95


def test_ornaments_are_inserted_notes_and_leave_the_values_alone():
    times_s = played(VALUES)
    ornamented_s = np.sort(np.append(times_s, times_s[6:60:9] + 0.06))
    reading = models.by_bayes(ornamented_s, None)
    assert np.count_nonzero(~reading.is_written) == 6
    assert np.ptp(np.diff(reading.positions[reading.is_written]) / VALUES) < 1e-9


def test_a_piece_learns_its_own_patterns():
    nodes, beats = models._search(
        models.pattern_grammar(usual := models.usual_transitions()),
        played(VALUES),
        *models._without_accents(len(VALUES) + 1),
        models.FREE_PLAYING,
    )
    own, patterns = models._own_transitions(nodes, models._placement(nodes, beats)), models.pattern_notes()[0][nodes]
    np.testing.assert_allclose(own.sum(axis=1), 1)
    assert own[patterns[2], patterns[3]] > 2 * usual[patterns[2], patterns[3]]


def test_the_beat_waits_through_a_long_pause():
    notes, beats_s, _ = slowing_into_three(bars=4)
    found_s = find_rhythm(np.vstack([notes, notes + np.array([200, 0, 0, 0])])).beats_s
    assert not np.any((found_s > beats_s[-1] + 5) & (found_s < 199)) and len(found_s) >= 2 * len(beats_s)


def timed_messages(path):
    now_s = np.cumsum([message.time for message in mido.MidiFile(path)])
    return [
        (time_s, message.bytes())
        for time_s, message in zip(now_s, mido.MidiFile(path), strict=True)
        if not message.is_meta
    ]


@pytest.mark.parametrize("start_s", [0, 0.04, 0.1, 7])
def test_saved_midi_sounds_the_same_and_its_bars_are_the_players(tmp_path, start_s):
    take, out = write_midi(tmp_path / "take.mid", slowing_into_three(start_s=start_s)[0]), tmp_path / "out.mid"
    file = mido.MidiFile(take)
    file.tracks[0][:0] = [
        mido.MetaMessage("time_signature", numerator=7),
        mido.MetaMessage("marker", text="kept"),
        mido.Message("control_change", control=64, value=0),
    ]
    file.save(take)
    find_rhythm(take, output=out)
    (before_s, before), (after_s, after) = (zip(*timed_messages(path), strict=True) for path in (take, out))
    assert before == after
    np.testing.assert_allclose(after_s, before_s, atol=0.001)
    track = mido.MidiFile(out).tracks[0]
    placed = list(zip(np.cumsum([message.time for message in track]) / 960, track, strict=True))
    metres = [(quarter, each.numerator) for quarter, each in placed if each.type == "time_signature"]
    basses = np.array([quarter for quarter, each in placed if each.type == "note_on" and each.velocity == 92])
    assert [upper for _, upper in metres[-2:]] == [4, 3] and any(each.type == "marker" for each in track)
    np.testing.assert_allclose(basses - metres[-1][0], [*range(-32, 0, 4), *range(0, 24, 3)], atol=0.05)
    assert (metres[-1][0] - metres[-2][0]) % 4 == 0


def test_the_score_has_every_note_and_both_metres(tmp_path):
    notes = slowing_into_three()[0]
    find_rhythm(notes, output=tmp_path / "a.musicxml")
    sheet = read_sheet(tmp_path / "a.musicxml")
    assert (sheet.metres, sheet.keys) == ([(4, 4), (3, 4)], Counter(notes[:, 2].astype(int).tolist()))


@given(st.integers(0, 10**6))
def test_any_grid_can_be_given_to_a_sequencer(seed):
    random = np.random.default_rng(seed)
    bars = [(metre, random.choice([metre, metre, 1]), random.choice([2, 3])) for metre in random.integers(2, 5, 7)]
    rows = np.array([(n + 1, metre, parts) for metre, count, parts in bars for n in range(count)][random.integers(2) :])
    beats_s = np.cumsum(random.choice([0.5, 0.6, 30], len(rows), p=[0.5, 0.48, 0.02])) - random.uniform(0, 0.9)
    signatures = [signature(metre, parts) for _, metre, parts in rows.tolist()]
    times_s, quarters, metres = sequencer_grid(Grid(beats_s, *rows.T), signatures, beats_s[-1] + 5)
    assert times_s[0] == quarters[0] == 0 and times_s[-1] >= beats_s[-1] + 5 and np.diff(times_s).min() > 0
    for downbeat in np.interp(beats_s[(rows[:, 0] == 1) & (beats_s > 0.02)], times_s, quarters):
        start, upper, lower = max(metre for metre in metres if metre[0] <= downbeat)
        assert (downbeat - start) % (4 * upper / lower) == 0


@pytest.mark.parametrize(
    ("starts_s", "reason"),
    [
        ([], "no notes"),
        ([0, 0, 0.01], "only one"),
        (np.arange(9) * 0.1, "too short"),
        (np.arange(9) * 20, "too far apart"),
    ],
)
def test_too_little_gives_none_with_the_reason_and_no_file(tmp_path, starts_s, reason):
    notes = [(start_s, 0.1, 60 + number, 80) for number, start_s in enumerate(starts_s)]
    timing = find_rhythm(notes)
    assert timing.bpm is timing.beats_s is None and reason in timing.reason
    with pytest.raises(AgogicError, match=reason):
        find_rhythm(notes, output=tmp_path / "a.mid")
    assert not list(tmp_path.iterdir())
