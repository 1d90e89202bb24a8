from types import SimpleNamespace

import pytest

from agogic.offline.scores.reading import read_score
from tests.support.notation import document, opening


@pytest.fixture
def read(tmp_path):
    """A whole document, as text or bytes."""

    def read(content, name="score.musicxml", **options):
        (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        midi, marks = read_score(path, **options)
        notes = midi.score.notes()
        assert len(marks) == len(notes)
        keys, quarters = notes.key.astype(int).tolist(), midi.quarters(notes.start_s).tolist()
        return SimpleNamespace(midi=midi, marks=marks, notes=notes, keys=keys, quarters=quarters)

    return read


@pytest.fixture
def play(read):
    """The bars of one part. A quarter lasts a second unless told."""
    return lambda first, *bars, **settings: read(document([opening(**settings) + first, *bars]))
