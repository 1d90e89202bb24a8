import shutil

import pytest

from tests.release.records import STORED, THIRD_PARTY


@pytest.fixture
def stored(home):
    """A data folder with a copy of every stored file, since opening one may write."""
    for path in STORED.glob("corpus-*"):
        shutil.copytree(path, home / "corpora" / path.name)
    for path in STORED.glob("*.json"):
        shutil.copy(path, home)
    return home


@pytest.fixture
def third_party(monkeypatch):
    """As if that package were installed."""
    monkeypatch.syspath_prepend(THIRD_PARTY)
