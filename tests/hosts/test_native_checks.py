"""The C checks in native/daw/tests/, under the real-time guard and the sanitizers."""

import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from agogic.offline.corpora.library import corpus_folder
from agogic.offline.corpora.store import write_corpus
from tests.support.plug_in import add_instrument
from tests.support.plug_in_host import ROOT, built
from tests.support.sound import sine_recording

pytestmark = pytest.mark.hosts


@pytest.mark.parametrize(
    ("build", "parts"), [("real-time", ["stress"]), ("threads", ["stress"]), ("sanitized", ["stress", "fuzz"])]
)
def test_the_checks_pass(studio, tmp_path, build, parts):
    add_instrument("published", tmp_path)
    shutil.copytree(ROOT / "tests" / "release" / "stored" / "corpus-1", corpus_folder("old"))
    # So many units and so long a credit take every kind of page that SQLite has.
    write_corpus(corpus_folder("many"), [sine_recording(21 + unit % 88, seconds=0.02) for unit in range(200)])
    with closing(sqlite3.connect(corpus_folder("many") / "index.sqlite")) as index, index:
        index.execute("UPDATE about SET credit = ?", ["thanks " * 1500])
    # The thread sanitizer cannot cope with all of a recent kernel's address randomisation.
    command = ["setarch", "-R", built(f"checks-{build}"), *parts]
    result = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=600)
    print(result.stdout, *(line for line in result.stderr.splitlines() if not line.startswith("Agogic")), sep="\n")
    assert result.returncode == 0
    assert " 0 failed" in result.stdout
    assert "fuzz" not in parts or all(
        f"corpus {name}:" in result.stdout for name in ("old", "many", "upright", "published")
    )


@pytest.mark.skipif(not shutil.which("x86_64-w64-mingw32-gcc"), reason="needs MinGW-w64")
def test_it_links_for_windows_with_each_formats_entry():
    listing = subprocess.run(["x86_64-w64-mingw32-objdump", "-p", built("agogic.dll")], capture_output=True, text=True)
    assert all(name in listing.stdout for name in ("GetPluginFactory", "InitDll", "clap_entry", "lv2_descriptor"))
