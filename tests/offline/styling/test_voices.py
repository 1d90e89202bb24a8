import numpy as np
import pytest

from agogic.engine.music.notes import Notes
from agogic.offline.styling.paper.voices import FITTED, PUBLISHED, separate_voices
from bench.voices import link_counts

MODELS = pytest.mark.parametrize("model", [FITTED, PUBLISHED], ids=["fitted", "published"])


def notes_of(*notes):
    return Notes.from_rows([(*note, 64) for note in notes])


def trio(random, looseness_s=0.0):
    """Three wandering lines, each in its own register and rhythm, and the line of each note."""
    notes, lines = [], []
    for line, (centre, step_s) in enumerate([(45, 1.0), (62, 0.5), (79, 0.25)]):
        starts_s = np.arange(0, 16, step_s)
        keys = centre + np.rint(4 * np.sin(np.cumsum(random.uniform(0.2, 0.7, len(starts_s)))))
        early_s, held_s = random.uniform(-1, 1, (2, len(keys))) * looseness_s
        notes += zip(1 + starts_s + early_s, step_s + 4 * held_s, keys, strict=True)
        lines += [line] * len(keys)
    order = np.argsort(notes_of(*notes).start_s, kind="stable")
    return notes_of(*notes)[order], np.array(lines)[order]


def is_same_grouping(first, second):
    return len(set(zip(first, second, strict=True))) == len(set(first)) == len(set(second))


@MODELS
@pytest.mark.parametrize("looseness_s", [0, 0.015])
def test_three_lines_are_told_apart_as_written_and_as_played(model, looseness_s):
    notes, lines = trio(np.random.default_rng(1), looseness_s)
    assert is_same_grouping(separate_voices(notes, model), lines)


def test_velocity_and_order_within_a_chord_play_no_part():
    random = np.random.default_rng(2)
    drawn = Notes.of(random.integers(40, size=150) / 4, 0.25, random.integers(50, 75, 150), 64)
    notes = Notes.from_rows(np.unique(drawn.rows(), axis=0))
    order = np.lexsort((random.random(len(notes)), notes.start_s))
    shuffled = notes[order].changed(velocity=random.integers(1, 128, len(notes)))
    assert np.array_equal(separate_voices(shuffled), separate_voices(notes)[order])


@MODELS
def test_a_held_note_keeps_its_voice_to_itself(model):
    notes = notes_of((0, 8, 60), *[(0.1 + index / 10, 0.1, 61 + index % 3) for index in range(35)])
    assert separate_voices(notes, model).tolist() == [0] + [1] * 35


@MODELS
@pytest.mark.parametrize("keys", [[60], [60, 60], range(40, 80, 4), range(21, 109)], ids=["one", "unison", "ten", "88"])
def test_the_notes_of_a_chord_are_all_in_different_voices(model, keys):
    voices = separate_voices(notes_of(*[(beat, 1, key) for beat in range(3) for key in keys]), model).reshape(3, -1)
    assert [len(set(chord)) for chord in voices] == [len(keys)] * 3
    if len(keys) <= 10:
        assert voices.max() == len(keys) - 1


@MODELS
def test_a_voice_never_has_two_notes_at_once_in_random_playing(model):
    random = np.random.default_rng(3)
    starts_s, durations_s = np.sort(random.uniform(0, 8, 400)), np.exp(random.uniform(-8, 1.5, 400))
    voices = separate_voices(notes_of(*zip(starts_s, durations_s, random.integers(0, 128, 400), strict=True)), model)
    for voice in range(voices.max() + 1):
        assert (np.diff(starts_s[voices == voice]) >= durations_s[voices == voice][:-1] / 2).all()


def test_no_notes_and_one_note():
    assert separate_voices(notes_of()).tolist() == []
    assert separate_voices(notes_of((3, 1, 60))).tolist() == [0]


def test_the_benchmark_counts_double_stops_once_and_twins_both_ways():
    # Track 0 plays a double stop and then two notes; track 1 joins it in unison on the first of those.
    notes = notes_of((0, 1, 72), (0, 1, 67), (0, 1, 60), (1, 1, 65), (1, 1, 65), (2, 1, 72), (2, 1, 60))
    tracks, each_its_own, twins_alike = np.array([0, 0, 1, 0, 1, 0, 1]), np.arange(7), np.array([0, 1, 2, 3, 3, 5, 6])
    right, swapped = np.array([2, 0, 1, 0, 1, 0, 1]), np.array([2, 0, 1, 1, 0, 0, 1])
    assert link_counts(notes, tracks, right, each_its_own) == (4, 4, 4, 4)
    assert link_counts(notes, tracks, swapped, each_its_own) == (0, 4, 0, 4)
    assert link_counts(notes, tracks, swapped, twins_alike) == (4, 4, 4, 4)
    assert link_counts(notes, tracks, each_its_own, each_its_own) == (0, 0, 0, 4)
