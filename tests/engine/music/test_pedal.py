import numpy as np

from agogic.engine.music.notes import Notes
from agogic.engine.music.pedal import pedal_lifts_s, pedal_spans_s, sustained
from agogic.engine.music.score import Score

# A slow press, a half pedal, the soft pedal, and a last press on another channel that is never lifted.
MOVES = {1: (0xB0, 64, 63), 2: (0xB0, 64, 64), 3: (0xB0, 64, 127), 4: (0xB0, 64, 40), 5: (0xB0, 67, 127)}
SCORE = Score(np.array([*MOVES, 6.0]), np.array([*MOVES.values(), (0xB3, 64, 100)]), end_s=9)


def test_it_is_down_from_64_until_it_rises_or_the_score_ends():
    assert pedal_spans_s(SCORE).tolist() == [[2, 4], [6, 9]]


def test_the_end_of_the_score_is_no_lift():
    assert pedal_lifts_s(SCORE).tolist() == [4]


def test_only_a_note_that_ends_under_it_is_sustained():
    notes = Notes.of(start_s=0, duration_s=[1.5, 2.5, 4.5, 7], key=60, velocity=64)
    assert sustained(notes, pedal_spans_s(SCORE)).end_s.tolist() == [1.5, 4, 4.5, 9]
