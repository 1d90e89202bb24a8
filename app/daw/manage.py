"""Installing and removing the plug-in."""

import logging
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from ...engine.errors import AgogicError
from ...engine.files.paths import PathLike, writing
from ...offline.corpora.library import MODEL, load_corpus, model_folder
from ...offline.styling.library import Learned, learned_names
from .bundles import NAMES, make_bundle, usual_places
from .installed import record_path, record_places, recorded_places

NOT_BUILT = "This Agogic was built without its plug-in, which needs the headers of DPF, the DISTRHO Plugin Framework."
GET_DPF = "Download and unpack https://github.com/DISTRHO/DPF, and in Agogic's source folder run"
BUILDING_COMMANDS = {
    "win32": rf'$env:AGOGIC_DPF = "C:\path\to\DPF"; & "{sys.executable}" -m pip install .',
    "darwin": "make plug-in AGOGIC_DPF=/path/to/DPF",
}
WAYS_TO_BUILD = {
    "win32": f"{GET_DPF} in PowerShell: {BUILDING_COMMANDS['win32']}",
    "darwin": f"{GET_DPF}: {BUILDING_COMMANDS['darwin']}",
    "linux": "Run `make plug-in` in Agogic's source folder; or install the package dpf-source, or set AGOGIC_DPF to a "
    "copy of DPF, and then install Agogic again.",
}

log = logging.getLogger(__name__)


def install_daw_plug_in(*, to: PathLike | None = None) -> list[Path]:
    """Installs the VST3, CLAP and LV2 plug-ins, in place of any that are there, and returns their paths.

    Args:
        to: One folder for all three. None is the folders in which this system's DAWs look.

    Example:
        >>> [path.name for path in agogic.install_daw_plug_in(to="plug-ins")]
        ['Agogic.vst3', 'Agogic.clap', 'agogic.lv2']
    """
    library, earlier = built_library(), recorded_places()
    places = usual_places() if to is None else [Path(to).expanduser().absolute() / name for name in NAMES]
    for place in places:
        with writing(place.parent, " Choose another folder with --to."):
            place.parent.mkdir(parents=True, exist_ok=True)
    _make_ready()
    record_places([*filter(os.path.lexists, earlier), *places])
    with writing(places[0]), _folder_beside(places[0]) as shared:
        # The bundles link to one copy, which no harm to the data folder can reach.
        for part in model_folder().iterdir():
            shutil.copyfile(part, shared / part.name)
        for place in places:
            with writing(place, " If a DAW has the plug-in open, close it first."), _folder_beside(place) as folder:
                make_bundle(folder / place.name, library, shared)
                _replace(place, folder / place.name, folder / "earlier")
    return places


def remove_daw_plug_in() -> list[Path]:
    """Removes the plug-ins from wherever they were installed, and returns those paths. Pianos and styles stay.

    Example:
        >>> installed = agogic.install_daw_plug_in(to="plug-ins")
        >>> agogic.remove_daw_plug_in() == sorted(installed)
        True
    """
    places = sorted(filter(os.path.lexists, {*usual_places(), *recorded_places()}))
    for place in [*places, record_path()]:
        try:
            if place.is_dir() and not place.is_symlink():
                shutil.rmtree(place)
            elif os.path.lexists(place):
                place.unlink()
        except OSError as error:
            raise AgogicError(
                f'"{place}" could not be removed: {error.strerror}. If a DAW has the plug-in open, close it first.'
            ) from error
    return places


def built_library(system: str = sys.platform) -> Path:
    """setup.py builds it as if it were an extension, but Python never loads it."""
    spec = find_spec("._library", __package__)
    if not spec or not spec.origin:
        raise AgogicError(f"{NOT_BUILT} {WAYS_TO_BUILD.get(system, WAYS_TO_BUILD['linux'])}")
    return Path(spec.origin)


def _make_ready() -> None:
    """The plug-in can neither render the built-in piano nor learn a style again for a new network."""
    load_corpus(MODEL)
    try:
        load_corpus()
    except AgogicError as error:
        log.warning("%s Until then, the plug-in plays the built-in piano.", error)
    for name in learned_names():
        try:
            Learned(name).live()
        except AgogicError as error:
            log.warning("%s", error)


@contextmanager
def _folder_beside(place: Path) -> Iterator[Path]:
    with TemporaryDirectory(prefix=".agogic-", dir=place.parent, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def _replace(place: Path, fresh: Path, aside: Path) -> None:
    """Writing into a library that a DAW has loaded would crash the DAW, whereas renaming it does no harm."""
    if os.path.lexists(place):
        place.rename(aside)
    fresh.rename(place)
