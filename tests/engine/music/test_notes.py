import numpy as np
import pytest

from agogic.engine.errors import AgogicError
from agogic.engine.music.notes import Note, Notes, checked_notes

ROWS = [[1, 0.5, 64, 90], [0, 2, 60, 70], [1, 0.25, 48, 30]]


def test_rows_become_named_fields_and_come_back():
    notes = checked_notes(ROWS)
    assert (notes.key.tolist(), notes.end_s.tolist()) == ([64, 60, 48], [1.5, 2, 1.25])
    assert next(iter(notes)) == Note(start_s=1, duration_s=0.5, key=64, velocity=90)
    assert notes.rows().tolist() == ROWS


def test_a_users_array_is_not_shared():
    rows = np.array(ROWS)
    notes = checked_notes(rows)
    rows[:] = 0
    assert notes.rows().tolist() == ROWS


def test_notes_that_start_together_keep_their_order():
    assert Notes.from_rows(ROWS).in_time_order().key.tolist() == [60, 64, 48]


def test_choosing_joining_and_adding_keep_the_fields_together():
    notes = Notes.from_rows(ROWS)
    joined = Notes.joined([notes[notes.key < 62], notes[:1]]).then(Note(3, 1, 72, 100))
    assert joined.rows().tolist() == [ROWS[1], ROWS[2], ROWS[0], [3, 1, 72, 100]]
    assert len(Notes.joined([])) == 0


@pytest.mark.parametrize(
    ("rows", "words"),
    [([[0, 1, 60]], "shape"), ([["a", 1, 60, 64]], "not a table"), ([ROWS[0], [0, 1, 128, 64]], "row 1")],
)
def test_bad_rows_are_explained(rows, words):
    with pytest.raises(AgogicError, match=words):
        checked_notes(rows)
