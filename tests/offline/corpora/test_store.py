import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from agogic.app.api import AgogicError, Sound, corpora, corpus_info, remove_corpus, render
from agogic.offline.corpora import library
from agogic.offline.corpora.store import INDEX, SAMPLES, Zone, clear_dead_builds, read_corpus, write_corpus
from tests.support.measures import peak_hz, stretch_of
from tests.support.sound import sine_recording
from tests.support.systems import needs_links

VERSION_1 = """
CREATE TABLE units (left_start, right_start, peaks_start, frames, rate_hz, pitch, velocity, loudness, release_share,
                    natural_loudness);
INSERT INTO units VALUES (512, 512, 49024, 48000, 48000.0, 69.0, 64.0, 21000.0, 0.0, 0.1);
PRAGMA user_version = 1;
"""
STALLED_BUILD = """
import sys
from agogic.offline.corpora import library, store
from tests.support.sound import sine_recording

def recordings():
    yield sine_recording(60)
    print("half way", flush=True)
    sys.stdin.read()

store.write_corpus(library.corpus_folder("half"), recordings())
"""


def test_version_1_still_plays(home):
    (folder := library.corpus_folder("old")).mkdir(parents=True)
    tone = 30000 * np.sin(2 * np.pi * 440 * np.arange(48000) / 48000)
    np.concatenate([np.zeros(512), tone, np.zeros(512), np.full(47, 30000), np.zeros(512)]).astype("<i2").tofile(
        folder / SAMPLES
    )
    with closing(sqlite3.connect(folder / INDEX)) as index:
        index.executescript(VERSION_1)
    assert peak_hz(stretch_of(render([(0, 0.4, 81, 90)], Sound(corpus="old")), 0.05, 0.35)) == pytest.approx(
        880, abs=0.5
    )
    assert corpus_info("old").keys == (69,)


def test_a_corpus_is_found_by_name_and_a_newer_format_is_refused(home):
    write_corpus(library.corpus_folder("mine"), [sine_recording(60)])
    assert library.load_corpus("mine").units[0].pitch == 60
    with pytest.raises(AgogicError, match='"mine", "model"'):
        library.load_corpus("../corpora/mine")
    with closing(sqlite3.connect(library.corpus_folder("mine") / INDEX)) as index:
        index.execute("PRAGMA user_version = 99")
    with pytest.raises(AgogicError, match=r"version 99.*Upgrade"):
        library.load_corpus("mine")


def test_salamander_is_the_default_while_it_is_installed(home):
    write_corpus(library.corpus_folder("salamander"), [sine_recording(60, hz=1000)])
    assert peak_hz(stretch_of(render([(0, 0.4, 60, 90)]), 0.05, 0.35)) == pytest.approx(1000, abs=0.5)
    remove_corpus("salamander")
    assert corpus_info("model").is_default and not list((home / "corpora").iterdir())


def test_units_with_the_same_sound_share_their_samples(corpus_of):
    one, both = (corpus_of(*[sine_recording(60, zone=Zone(key, key)) for key in keys]) for keys in ([60], [60, 61]))
    assert len(both.units) == 2 and len(both.samples) == len(one.samples)
    assert abs(both.audio(1) - sine_recording(60).audio).max() < 1e-4


@pytest.mark.parametrize(
    "name",
    ["", ".", "..", "../up", "a/b", "a\\b", "/absent", ".hidden", "-x", "a\0", "c:x", "x.json", "n" * 99, "model"],
)
def test_only_a_plain_name_can_be_written_or_removed(home, name):
    (home / "corpora").mkdir(parents=True)
    (home / "up").mkdir()
    for action in (library.new_corpus_folder, remove_corpus):
        with pytest.raises(AgogicError):
            action(name)
    assert (home / "up").exists() and (home / "corpora").exists()
    assert library.new_corpus_folder("Рояль 2 (close)").parent == home / "corpora"


def test_a_name_that_windows_keeps_for_a_device_is_refused(home):
    for name in ("CON", "nul", "Aux.2", "prn .old", "COM1", "lpt²"):
        with pytest.raises(AgogicError, match="Windows"):
            library.new_corpus_folder(name)
    for name in ("concert", "aux 2", "com10", "my.con"):
        assert library.new_corpus_folder(name).name == name


@needs_links
def test_removing_a_linked_corpus_leaves_what_it_points_to(home, tmp_path):
    write_corpus(tmp_path / "elsewhere", [sine_recording(60)])
    (home / "corpora").mkdir(parents=True)
    library.corpus_folder("linked").symlink_to(tmp_path / "elsewhere")
    remove_corpus("linked")
    assert corpora() == ["model"] and read_corpus(tmp_path / "elsewhere").units


def test_an_existing_corpus_is_never_replaced(tmp_path):
    write_corpus(tmp_path / "mine", [sine_recording(60)])
    with pytest.raises(AgogicError, match="mine"):
        write_corpus(tmp_path / "mine", [sine_recording(72)])
    assert read_corpus(tmp_path / "mine").units[0].pitch == 60 and len(list(tmp_path.iterdir())) == 1


def test_a_killed_build_is_never_listed_and_is_cleared_only_once_it_is_dead(home):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", STALLED_BUILD], **pipes) as build:
        assert build.stdout.readline().strip() == b"half way"
        clear_dead_builds(home / "corpora")
        assert len(list((home / "corpora").iterdir())) == 1
        build.kill()
    assert corpora() == ["model"]
    write_corpus(library.corpus_folder("next"), [sine_recording(60)])
    assert [path.name for path in (home / "corpora").iterdir()] == ["next"]
