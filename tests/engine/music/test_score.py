import numpy as np
import pytest

from agogic.engine.errors import AgogicError
from agogic.engine.events import is_note_off
from agogic.engine.music.notes import checked_notes
from agogic.engine.music.score import Score
from tests.support.scores import note, score_of


def release_frames(score):
    events = score.events(10)
    return events["frame"][is_note_off(events)].tolist()


def test_overlapping_notes_keep_their_key_down_until_the_last_ends_and_lose_no_note_off():
    assert release_frames(score_of(*note(0, 2, 60), *note(1, 2, 60), *note(2.5, 2, 60))) == [45] * 3


def test_a_missing_note_off_does_not_hold_the_key_for_good():
    assert release_frames(score_of((0, 0x90, 60, 64), *note(1, 1, 60), *note(3, 1, 60))) == [20, 40]
    assert release_frames(score_of((0, 0x80, 60, 0), (0, 0x90, 60, 64), *note(1, 1, 60))) == [0, 20]


def test_notes_survive_the_round_trip_when_a_key_repeats_without_a_gap():
    notes = [[0, 1, 60, 10], [1, 1, 60, 20], [1, 3, 64, 30]]
    assert Score.from_notes(checked_notes(notes))[0].notes().rows().tolist() == notes


@pytest.mark.parametrize(
    "notes",
    [[[0, 1, 60]], [[0, 0, 60, 64]], [[-1, 1, 60, 64]], [[0, 1, 128, 64]], [[0, np.nan, 60, 64]], [[0], [1, 2]]],
)
def test_bad_notes_are_refused(notes):
    with pytest.raises(AgogicError, match="rows of start"):
        checked_notes(notes)
