"""The corpora that a user has: their names, the default, and those that are rendered from parameters."""

import hashlib
import logging
import os
import secrets
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...engine.errors import AgogicError, quoted
from ...engine.files.paths import open_input
from ..ahdsr.files import LARGEST_BYTES, load_instrument, names_json
from ..ahdsr.tone import Tone, synthesise
from .store import (
    BUILDING_PREFIX,
    FORMAT_VERSION,
    INDEX,
    About,
    Corpus,
    Recording,
    data_home,
    read_corpus,
    write_corpus,
)

MODEL, SALAMANDER = "model", "salamander"
MODEL_PARAMETERS = Path(__file__).parents[1] / "ahdsr" / "model.json"
# The fitted partials end at 13 kHz.
RENDERED_RATE_HZ, LONGEST_RENDERED_S = 32000, 12
# Raise this when the same parameters start to give another sound.
SYNTHESIS_REVISION = 2
KEPT_RENDERINGS = 3
LONGEST_NAME = 60

log = logging.getLogger(__name__)


def corpus_folder(name: str) -> Path:
    return data_home() / "corpora" / name


def corpus_names() -> list[str]:
    """A damaged corpus is listed too, so that it can be removed."""
    with suppress(OSError):
        return sorted({MODEL, *(folder.name for folder in corpus_folder("").glob("[!.]*") if folder.is_dir())})
    return [MODEL]


def default_corpus() -> str:
    return SALAMANDER if os.path.isfile(corpus_folder(SALAMANDER) / INDEX) else MODEL  # noqa: PTH113


def new_corpus_folder(name: str) -> Path:
    """Only a plain name passes, so no corpus can lie outside the data folder."""
    is_plain = all(unicodedata.category(character)[0] in "LNM" or character in " ._-+()#" for character in name)
    if not (is_plain and name[:1].isalnum() and name[-1] not in " ." and len(name) <= LONGEST_NAME) or names_json(name):
        raise AgogicError(
            f"{name!r} cannot name a corpus. Use up to {LONGEST_NAME} letters, digits, spaces and . _ - + ( ) #, "
            "starting with a letter or digit, and not ending in .json."
        )
    if name == MODEL:
        raise AgogicError(f'"{MODEL}" is the built-in piano. Choose another name.')
    if name in corpus_names():
        raise AgogicError(f'There is already a corpus "{name}". Choose another name, or remove it first.')
    return corpus_folder(name)


def existing_corpus_folder(name: str) -> Path:
    if name not in corpus_names():
        hint = f" Get it with: agogic corpus install {name}" if name == SALAMANDER else ""
        raise AgogicError(f'There is no corpus "{name}". Installed: {quoted(corpus_names())}.{hint}')
    return corpus_folder(name)


def load_corpus(name: str | None = None) -> Corpus:
    """By name, or from a file of AHDSR parameters."""
    name = default_corpus() if name is None else str(name)
    if name == MODEL or names_json(name):
        return _load_rendered(MODEL_PARAMETERS if name == MODEL else Path(name))
    return read_corpus(existing_corpus_folder(name))


def remove_corpus(name: str) -> None:
    if name == MODEL:
        raise AgogicError(f'"{MODEL}" is built in, and cannot be removed.')
    folder = existing_corpus_folder(name)
    try:
        if folder.is_symlink():
            folder.unlink()
        else:  # Renamed first, so that it is never seen half deleted.
            shutil.rmtree(folder.rename(folder.with_name(f"{BUILDING_PREFIX}{secrets.token_hex(4)}")))
    except OSError as error:
        raise AgogicError(f'"{folder}" could not be removed: {error.strerror}.') from error


def render_instrument(parameters: Path, folder: Path) -> None:
    tones, credit = load_instrument(parameters)
    write_corpus(folder, _recordings(tones, parameters), About(credit=credit))


def _recordings(tones: list[Tone], parameters: Path) -> Iterator[Recording]:
    for tone in tones:
        share = min(1, LONGEST_RENDERED_S / (tone.duration_s + tone.release_s))
        shortened = replace(tone, duration_s=share * tone.duration_s, release_s=share * tone.release_s)
        if not (audio := synthesise(shortened, RENDERED_RATE_HZ)).any():
            raise AgogicError(f'"{parameters}" has a note on key {tone.key} that is silent. Correct or remove it.')
        yield Recording(audio, RENDERED_RATE_HZ, tone.key, tone.velocity)


def rendered_folder(parameters: Path) -> Path:
    with open_input(parameters) as stream:
        recipe = stream.read(LARGEST_BYTES) + repr((FORMAT_VERSION, SYNTHESIS_REVISION)).encode()
    prefix = MODEL if parameters == MODEL_PARAMETERS else "fitted"
    return data_home() / "cache" / f"{prefix}-{hashlib.sha256(recipe).hexdigest()[:12]}"


def _load_rendered(parameters: Path) -> Corpus:
    folder = rendered_folder(parameters)
    if os.path.lexists(folder):
        with suppress(AgogicError):
            return read_corpus(folder)
        shutil.rmtree(folder, ignore_errors=True)
    load_instrument(parameters)  # An error in it comes before the notice.
    log.info("Rendering %s. This happens once.", "the model piano" if parameters == MODEL_PARAMETERS else parameters)
    try:
        render_instrument(parameters, folder)
    except AgogicError:
        if not os.path.lexists(folder):  # Otherwise another process got there first.
            raise
    with suppress(OSError):
        others = set(folder.parent.glob(f"{folder.name.partition('-')[0]}-*")) - {folder}
        kept = 0 if parameters == MODEL_PARAMETERS else KEPT_RENDERINGS - 1
        for outdated in sorted(others, key=os.path.getmtime, reverse=True)[kept:]:
            shutil.rmtree(outdated, ignore_errors=True)
    return read_corpus(folder)
