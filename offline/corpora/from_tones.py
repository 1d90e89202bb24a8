"""Corpora that are rendered from AHDSR parameters, and their cache."""

import hashlib
import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...engine.errors import AgogicError
from ...engine.files.paths import data_home, open_input
from ...plugins.piano.corpus import About, Corpus
from ..ahdsr.files import LARGEST_BYTES, load_instrument
from ..ahdsr.tone import Tone, synthesise
from .store import PIANO_VERSION, Recording, read_corpus, write_corpus

# The fitted partials end at 13 kHz.
RENDERED_RATE_HZ, LONGEST_RENDERED_S = 32000, 12
# Raise this when the same parameters start to give another sound.
SYNTHESIS_REVISION = 2
KEPT_RENDERINGS = 3

log = logging.getLogger(__name__)


def cache_folder(parameters: Path, *, is_model: bool) -> Path:
    """The built-in model is cached apart, so that a user's files never push it out."""
    return data_home() / "cache" / f"{'model' if is_model else 'fitted'}-{_fingerprint(parameters)}"


def load_rendered(parameters: Path, *, is_model: bool) -> Corpus:
    folder = cache_folder(parameters, is_model=is_model)
    if os.path.lexists(folder):
        with suppress(AgogicError):
            return read_corpus(folder)
        shutil.rmtree(folder, ignore_errors=True)
    tones, credit = load_instrument(parameters)
    log.info("Rendering %s. This happens once.", "the model piano" if is_model else parameters)
    try:
        write_rendered(folder, tones, credit, parameters)
    except AgogicError:
        if not os.path.lexists(folder):  # Otherwise another process got there first.
            raise
    with suppress(OSError):
        others = set(folder.parent.glob(f"{folder.name.partition('-')[0]}-*")) - {folder}
        kept = 0 if is_model else KEPT_RENDERINGS - 1
        for outdated in sorted(others, key=os.path.getmtime, reverse=True)[kept:]:
            shutil.rmtree(outdated, ignore_errors=True)
    return read_corpus(folder)


def write_rendered(folder: Path, tones: list[Tone], credit: str, source: Path) -> None:
    write_corpus(folder, _recordings(tones, source), About(credit=credit))


def _recordings(tones: list[Tone], source: Path) -> Iterator[Recording]:
    for tone in tones:
        share = min(1, LONGEST_RENDERED_S / (tone.duration_s + tone.release_s))
        shortened = replace(tone, duration_s=share * tone.duration_s, release_s=share * tone.release_s)
        if not (audio := synthesise(shortened, RENDERED_RATE_HZ)).any():
            raise AgogicError(f'"{source}" has a note on key {tone.key} that is silent. Correct or remove it.')
        yield Recording(audio, RENDERED_RATE_HZ, tone.key, tone.velocity)


def _fingerprint(parameters: Path) -> str:
    with open_input(parameters) as stream:
        recipe = stream.read(LARGEST_BYTES) + repr((PIANO_VERSION, SYNTHESIS_REVISION)).encode()
    return hashlib.sha256(recipe).hexdigest()[:12]
