import numpy as np
import pytest

from agogic.engine.music.chords import chord_starts, chord_times_s


@pytest.mark.parametrize(
    ("times_ms", "starts"),
    [([], []), ([0, 30, 500, 500], [0, 2]), ([0, 45, 90], [0, 1, 2]), ([0, 30, 60, 90, 120], [0, 3])],
    ids=["nothing", "two chords", "a run", "a roll that is too wide for one"],
)
def test_notes_are_grouped_by_their_gaps_and_their_spread(times_ms, starts):
    assert chord_starts(np.array(times_ms) / 1000).tolist() == starts


def test_a_chord_stands_at_the_mean_of_its_notes():
    times_s = np.array([1, 1.02, 2])
    assert chord_times_s(times_s, chord_starts(times_s)) == pytest.approx([1.01, 2])
