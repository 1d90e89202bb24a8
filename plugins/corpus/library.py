"""Finds a corpus by name, and renders the embedded piano the first time that it is asked for."""

import hashlib
import logging
import shutil
from contextlib import suppress
from pathlib import Path

from ...engine.errors import AgogicError, quoted
from . import ahdsr
from .store import FORMAT_VERSION, INDEX, Corpus, Recording, data_home, read_corpus, write_corpus

MODEL = "model"
MODEL_PARAMETERS = Path(__file__).with_name("model.json")
# The fitted partials end at 13 kHz.
MODEL_RATE_HZ = 32000
MODEL_VELOCITIES = (20, 44, 68, 92, 116)
# Raise this when the same parameters start to give another sound.
SYNTHESIS_REVISION = 1

log = logging.getLogger(__name__)


def corpus_folder(name: str) -> Path:
    return data_home() / "corpora" / name


def corpus_names() -> list[str]:
    stored = {index.parent.name for index in corpus_folder("").glob(f"[!.]*/{INDEX}")}
    return sorted({MODEL, *stored})


def load_corpus(name: str | None = None) -> Corpus:
    if name is None or name == MODEL:
        return _load_model()
    if name not in corpus_names():
        raise AgogicError(f'There is no corpus "{name}". Installed: {quoted(corpus_names())}.')
    return read_corpus(corpus_folder(name))


def _load_model() -> Corpus:
    recipe = MODEL_PARAMETERS.read_bytes() + repr((FORMAT_VERSION, SYNTHESIS_REVISION, MODEL_VELOCITIES)).encode()
    folder = data_home() / "cache" / f"{MODEL}-{hashlib.sha256(recipe).hexdigest()[:12]}"
    with suppress(AgogicError):
        return read_corpus(folder)
    if folder.exists():
        with suppress(AgogicError):  # Another process may have just finished it.
            return read_corpus(folder)
        shutil.rmtree(folder, ignore_errors=True)
    log.info("Rendering the model piano. This happens once.")
    recordings = (
        Recording(ahdsr.synthesise(note, velocity, MODEL_RATE_HZ), MODEL_RATE_HZ, note.key, velocity)
        for note in ahdsr.load_model(MODEL_PARAMETERS)
        for velocity in MODEL_VELOCITIES
    )
    write_corpus(folder, recordings)
    for outdated in set(folder.parent.glob(f"{MODEL}-*")) - {folder}:
        shutil.rmtree(outdated, ignore_errors=True)
    return read_corpus(folder)
