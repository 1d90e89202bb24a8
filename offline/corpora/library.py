"""The corpora that a user has: their names, their folders and the default."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from ...engine.errors import AgogicError, quoted
from ...engine.files.names import check_name
from ...engine.files.paths import data_home
from ...plugins.piano.corpus import Corpus
from ..ahdsr.files import load_instrument, names_json
from .from_tones import cache_folder, load_rendered, write_rendered
from .store import BUILDING_PREFIX, INDEX, read_corpus

MODEL, SALAMANDER = "model", "salamander"
MODEL_PARAMETERS = Path(__file__).parents[1] / "ahdsr" / "model.json"


def corpus_folder(name: str) -> Path:
    return data_home() / "corpora" / name


def model_folder() -> Path:
    """It is there once the built-in piano has been loaded."""
    return cache_folder(MODEL_PARAMETERS, is_model=True)


def corpus_names() -> list[str]:
    """A damaged corpus is listed too, so that it can be removed."""
    with suppress(OSError):
        return sorted({MODEL, *(folder.name for folder in corpus_folder("").glob("[!.]*") if folder.is_dir())})
    return [MODEL]


def default_corpus() -> str:
    return SALAMANDER if os.path.isfile(corpus_folder(SALAMANDER) / INDEX) else MODEL  # noqa: PTH113


def new_corpus_folder(name: str) -> Path:
    check_name(name, "corpus", (".json",))
    if name == MODEL:
        raise AgogicError(f'"{MODEL}" is the built-in piano. Choose another name.')
    if name in corpus_names():
        raise AgogicError(f'There is already a corpus "{name}". Choose another name, or run: agogic corpus remove NAME')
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
        return load_rendered(MODEL_PARAMETERS if name == MODEL else Path(name), is_model=name == MODEL)
    return read_corpus(existing_corpus_folder(name))


def render_instrument(parameters: Path, folder: Path) -> None:
    write_rendered(folder, *load_instrument(parameters), parameters)


def remove_corpus(name: str) -> None:
    if name == MODEL:
        raise AgogicError(f'"{MODEL}" is built in, and cannot be removed.')
    folder = existing_corpus_folder(name)
    try:
        if folder.is_symlink():
            folder.unlink()
        else:  # Renamed first, so that it is never seen half deleted.
            shutil.rmtree(folder.rename(folder.with_name(f"{BUILDING_PREFIX}{os.urandom(4).hex()}")))
    except OSError as error:
        raise AgogicError(f'"{folder}" could not be removed: {error.strerror}.') from error
