import compileall
import itertools
import os
import sys

import pytest
import soundfile
from hypothesis import settings

import agogic
from agogic.offline.corpora.library import load_corpus
from agogic.offline.corpora.store import read_corpus, write_corpus
from tests.support.drummer import drummed, steady
from tests.support.manual import home_with, stand_in_for
from tests.support.music import performance, slowing_into_three, write_midi
from tests.support.sound import sine_recording

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
# Their hosts and sound servers are Linux's.
collect_ignore = ["hosts"] * (sys.platform == "win32")


def pytest_sessionstart():
    """Where Python is told to write no bytecode, every command that a test starts would compile the project anew."""
    compileall.compile_dir(agogic.__path__[0], quiet=2)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Two processes share the files. One of them gets all that start a JACK server, since servers share names, and
    all that start Ardour, which takes every core.
    """
    for item in items:
        starts_host = hasattr(item.module, "jack_server") or hasattr(item.module, "Ardour")
        item.add_marker(pytest.mark.xdist_group("jack" if starts_host else item.path.stem))


@pytest.fixture(scope="session", autouse=True)
def private_home(tmp_path_factory):
    """No test sees the user's corpora, or a JACK server or PipeWire that it did not start."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AGOGIC_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("JACK_DEFAULT_SERVER", f"agogic-absent-{os.getpid()}")
        patch.setenv("PIPEWIRE_REMOTE", f"agogic-absent-{os.getpid()}")
        patch.delenv("AGOGIC_DEBUG", raising=False)
        yield


@pytest.fixture(scope="session")
def model(private_home):
    return load_corpus()


@pytest.fixture(scope="session")
def corpus_of(tmp_path_factory):
    folder, numbers = tmp_path_factory.mktemp("corpora"), itertools.count()

    def build(*recordings):
        path = folder / str(next(numbers))
        write_corpus(path, recordings)
        return read_corpus(path)

    return build


@pytest.fixture(scope="session")
def sines(corpus_of):
    """A piano whose notes are steady sine waves, sampled every major third."""
    return corpus_of(*(sine_recording(pitch) for pitch in range(21, 110, 4)))


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty data folder, for a test that adds corpora."""
    monkeypatch.setenv("AGOGIC_HOME", str(tmp_path / "my data #1"))
    return tmp_path / "my data #1"


@pytest.fixture
def piece(tmp_path):
    return write_midi(tmp_path / "piece.mid", performance(count=12))


@pytest.fixture
def stand_in_plug_in(tmp_path, monkeypatch):
    """`daw install` then works without the plug-in's headers, and in a user's folder of its own, which this gives."""
    (library := tmp_path / "library").write_bytes(b"stands in for the plug-in")
    monkeypatch.setattr("agogic.app.daw.manage.built_library", lambda: library)
    (user := tmp_path / "user").mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(user))
    for name in ("APPDATA", "LOCALAPPDATA"):
        monkeypatch.delenv(name, raising=False)
    yield user
    for copy in list(tmp_path.rglob("model/samples.i16")):  # It is large.
        copy.unlink()


@pytest.fixture
def example_files(model, stand_in_plug_in, tmp_path, monkeypatch):
    """What the examples in the API's docstrings read, in the current folder."""
    monkeypatch.setenv("AGOGIC_HOME", home_with(tmp_path, ["mine", "salamander"]))
    monkeypatch.chdir(tmp_path)
    write_midi("piece.mid", performance(count=12))
    write_midi("take.mid", slowing_into_three()[0])
    soundfile.write("song.wav", drummed(steady(120, 10)), 22050)
    for name in ("pianist.mid", "piano.wav", "piano.sfz"):
        stand_in_for(name)
