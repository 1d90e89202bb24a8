"""Every trainer, from making its data to its export. Only the subprocesses import torch."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from agogic.bindings.beat_network import NativeBeatNetwork
from agogic.bindings.decoder import Decoder
from agogic.bindings.onset_detector import Judge
from agogic.engine.dsp.network import load_network
from agogic.offline.ahdsr.files import load_instrument
from agogic.offline.ahdsr.tone import synthesise
from agogic.offline.corpora.library import SALAMANDER, corpus_folder
from agogic.offline.corpora.store import Recording, write_corpus
from tests.support.sound import RATE_HZ, string

pytestmark = pytest.mark.smoke

ROOT = Path(__file__).parents[2]
TRAINERS = {
    "training.bars.train": ["plugins/tempo/bars.npz"],
    "training.note_tempo.train": ["plugins/note_tempo/chords.npz"],
    "training.notes.train": ["offline/notes/transcriber.onnx"],
    "training.onsets.train": ["plugins/onsets/detector.bin"],
    "training.piano.fit_model": ["offline/ahdsr/model.json"],
    "training.rhythm.count_language": ["offline/rhythm/language.npz"],
    "training.rhythm.train": ["offline/rhythm/accents.onnx"],
    "training.rhythm.train_counting": ["offline/rhythm/counting.onnx"],
    "training.hands.train": ["offline/notation/hands.onnx"],
    "training.style.derive_built_in_styles": ["plugins/style/styles.json"],
    "training.style.fit_voice_links": ["offline/styling/paper/links.npz"],
    "training.style.train_autoencoder": ["offline/styling/encoder.onnx", "offline/styling/decoder.onnx"],
    "training.style.train_live_decoder": ["plugins/style/live.onnx", "plugins/style/live.bin"],
    "training.style.train_paper_autoencoder": ["offline/styling/paper/autoencoder.onnx"],
    "training.tempo.train": ["plugins/tempo/tracker.bin"],
    "training.tempo.train_classifier": ["offline/tempo/classifier.onnx"],
}
LISTENERS = {"detector.bin": Judge, "tracker.bin": NativeBeatNetwork}
STAND_IN_KEYS, FREE_AXIS_LENGTH = [48, 60, 72], 8
TYPES = {"tensor(float)": np.float32, "tensor(int64)": np.int64}


def source_of(module):
    return (ROOT / f"{module.replace('.', '/')}.py").read_text("utf-8")


def usage_of(module):
    """The command in its docstring, without what is optional."""
    return re.search(r"^Usage: (.*?)( \[.*)?$", source_of(module), re.MULTILINE)[1]


@pytest.fixture
def run_quickly(train_folder, home, tmp_path):
    """Runs a trainer's `Usage:` line, with a few synthetic strings for Salamander. Gives the output folder."""
    write_corpus(corpus_folder(SALAMANDER), [Recording(string(key), RATE_HZ, key, 90) for key in STAND_IN_KEYS])
    work_folder, output = tmp_path / "work", tmp_path / "output"
    stand_ins = {"python": sys.executable, "TRAIN_FOLDER": train_folder, "WORK_FOLDER": work_folder}

    def run(module, *more):
        command = [*(stand_ins.get(word, word) for word in usage_of(module).split()), "--quick", "--output", output]
        environment = os.environ | {"OMP_NUM_THREADS": "1"}
        result = subprocess.run([*command, *more], cwd=ROOT, env=environment, capture_output=True, timeout=900)
        assert result.returncode == 0, result.stderr.decode()
        assert not work_folder.exists()
        return output

    return run


def ports_of(network):
    """A free axis is None, since the exporter makes up its name."""
    return [
        [(port.name, port.type, [size if isinstance(size, int) else None for size in port.shape]) for port in ports]
        for ports in (network.get_inputs(), network.get_outputs())
    ]


def assert_network_is_like(made, shipped):
    network, random = load_network(made), np.random.default_rng(0)
    assert ports_of(network) == ports_of(load_network(shipped))
    inputs = {
        name: random.random([size or FREE_AXIS_LENGTH for size in shape]).astype(TYPES[kind])
        for name, kind, shape in ports_of(network)[0]
    }
    for output in network.run(None, inputs):
        assert np.isfinite(output).all()
        assert np.ptp(output) > 0


def arrays_in(path):
    if path.suffix == ".npz":
        with np.load(path) as stored:
            return dict(stored)
    arrays = {}
    for style, entry in json.loads(path.read_text("utf-8")).items():
        del entry["description"]
        fields = entry.pop("touch") | entry
        arrays |= {f"{style} {name}": np.array(values, float) for name, values in fields.items()}
    return arrays


def assert_arrays_are_like(made, shipped):
    ours, theirs = arrays_in(made), arrays_in(shipped)
    assert ours.keys() == theirs.keys()
    for name, array in ours.items():
        assert (array.shape, array.dtype) == (theirs[name].shape, theirs[name].dtype), name
        assert np.isfinite(array).all(), name
        assert array.ndim == 0 or np.ptp(array) > 0, name


def assert_piano_is_like(made, shipped):
    tones, credit = load_instrument(made)
    assert ([tone.key for tone in tones], credit) == (STAND_IN_KEYS, load_instrument(shipped)[1])
    for tone in tones:
        assert 0.01 < abs(synthesise(tone, RATE_HZ)).max() < 2


def assert_is_like(made, shipped):
    if shipped.suffix == ".onnx":
        assert_network_is_like(made, shipped)
    elif shipped.name in LISTENERS:
        LISTENERS[shipped.name](made.read_bytes())
        assert made.stat().st_size == shipped.stat().st_size and made.read_bytes() != shipped.read_bytes()
    elif shipped.suffix == ".bin":
        assert Decoder(made.read_bytes()).checksum != Decoder(shipped.read_bytes()).checksum
    elif shipped.name == "model.json":
        assert_piano_is_like(made, shipped)
    else:
        assert_arrays_are_like(made, shipped)


def test_every_trainer_is_listed_here():
    modules = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in ROOT.glob("training/**/*.py")]
    assert {module for module in modules if "__main__" in module + source_of(module)} == set(TRAINERS)


@pytest.mark.parametrize("module", TRAINERS)
def test_the_docstring_and_the_manual_give_its_command(module):
    assert usage_of(module).split()[:3] == ["python", "-m", module]
    manual = (ROOT / "docs" / "training.md").read_text("utf-8")
    assert usage_of(module) in [line.partition("#")[0].strip() for line in manual.splitlines()]


@pytest.mark.parametrize("module", TRAINERS)
def test_a_quick_run_writes_files_like_the_shipped_ones_and_leaves_those_alone(module, run_quickly):
    shipped = {ROOT / name: (ROOT / name).read_bytes() for name in TRAINERS[module]}
    output = run_quickly(module)
    assert {path.name for path in output.iterdir()} == {path.name for path in shipped}
    for path, content in shipped.items():
        assert path.read_bytes() == content
        assert_is_like(output / path.name, path)


def test_a_rival_onset_network_has_a_name_of_its_own(run_quickly):
    (made,) = run_quickly("training.onsets.train", "no-atoms").iterdir()
    assert made.name == "no-atoms.bin"
    assert_is_like(made, ROOT / TRAINERS["training.onsets.train"][0])
