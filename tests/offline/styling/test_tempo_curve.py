import numpy as np
import pytest

from agogic.engine.music.metres import written_grid
from agogic.engine.music.notes import NO_NOTES, Notes
from agogic.offline.styling.tempo_curve import tempo_curve

GRID = written_grid([(0, 4, 4)], 8)
STEADY = Notes.of(np.arange(7), 0.5, [60, 64, 60, 67, 60, 64, 60], 64)


def test_it_follows_the_beats_of_a_grid():
    curve = tempo_curve(STEADY, STEADY.changed(start_s=np.array([0, 1, 2, 3, 4.5, 6.5, 7])), GRID)
    assert curve.unit == "BPM" and curve.tempi.tolist() == [[60] * 6, [60, 60, 60, 40, 30, 120]]


def test_a_grid_that_the_notes_ignore_gives_no_bpm():
    free = STEADY.changed(start_s=0.13 + 0.93 * STEADY.start_s)
    curve = tempo_curve(free, free.changed(start_s=2 * free.start_s), GRID)
    assert curve.unit == "%" and curve.tempi[1] == pytest.approx(50)


@pytest.mark.parametrize("notes", [NO_NOTES, STEADY[:1]])
def test_less_than_a_beat_has_no_tempo(notes):
    assert tempo_curve(notes, notes, GRID).tempi.size == 0
