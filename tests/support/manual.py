"""The manual's `agogic` lines, and stand-ins for the files and corpora that they name."""

import os
import re
import shlex
import shutil
import tomllib
from itertools import pairwise
from pathlib import Path

import soundfile

from agogic import Sound, render_file
from agogic.engine.files.paths import data_home
from agogic.offline.corpora.store import Recording, write_corpus
from tests.support.music import performance, write_midi
from tests.support.sound import RATE_HZ, string, take_of
from tests.support.sound_fonts import sine, sound_font

ROOT = Path(__file__).parents[2]
PAGES = {page.name: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
LINES = {
    name: [
        shlex.split(line, comments=True)[1:]
        for block in re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
        for line in block.splitlines()
        if line.startswith("agogic ")
    ]
    for name, text in PAGES.items()
}
SCORE = ROOT / "app" / "demo_piece.musicxml"
SOUND = take_of([(0.1 + 0.5 * step, string(60 + 4 * step, 0.5)) for step in range(3)], 1.6)
UNREAD_FLAGS = ("-o", "--record", "--record-midi", "--midi", "--plot", "--labels", "--table", "--metre")


def stand_in_for(name):
    path = Path(name.replace("*", "a"))
    if path.exists():
        pass
    elif name.endswith("/"):
        path.mkdir()
        soundfile.write(path / "a.wav", SOUND, RATE_HZ)
    elif path.stem == "recital":  # The manual's name for a recording to learn a style from.
        render_file(performance(spread=9, count=12, step_s=0.3), path, Sound(corpus="model"), rate_hz=16000)
    elif path.suffix in (".wav", ".flac", ".mp3"):
        soundfile.write(path, SOUND, RATE_HZ)
    elif path.suffix == ".mid":
        write_midi(path, performance(spread=9, count=12, step_s=0.3))
    elif path.suffix == ".musicxml":
        shutil.copy(SCORE, path)
    elif path.suffix == ".sfz":
        path.write_text(f"<region> sample={stand_in_for('sample.wav')}")
    elif path.suffix == ".sf2":
        path.write_bytes(sound_font([sine(262)], [[{"sample": 0}]], {("Rhodes EP", 0, 4): [{"instrument": 0}]}))
    return str(path)


def is_live(words):
    return words[0] in ("play", "latency", "doctor") or (words[0] == "listen" and "--file" not in words)


def with_stand_ins(words):
    """Makes the files that a line reads, in the current folder."""
    return [word if flag in UNREAD_FLAGS else stand_in_for(word) for flag, word in pairwise(["", *words])]


def home_with(folder, corpora):
    shutil.copytree(data_home() / "cache", folder / "home" / "cache", copy_function=os.link)
    for name in corpora:
        write_corpus(folder / "home" / "corpora" / name, [Recording(string(60), RATE_HZ, 60, 80)])
    return str(folder / "home")


def with_example_plugins(folder):
    """What installing them would leave. tests/engine/test_extensions.py does install them."""
    shutil.copytree(ROOT / "examples" / "plugins", site := folder / "site")
    entries = tomllib.loads((site / "pyproject.toml").read_text())["project"]["entry-points"]["agogic.plugins"]
    (info := site / "examples-1.dist-info").mkdir()
    (info / "entry_points.txt").write_text("[agogic.plugins]\n" + "".join(f"{k} = {v}\n" for k, v in entries.items()))
    return site
