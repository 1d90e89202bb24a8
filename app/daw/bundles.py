"""Where each system keeps plug-ins, and what each format's bundle holds. native/daw/places.c finds its way in them."""

import os
import platform
import plistlib
import shutil
import sys
import sysconfig
from importlib.metadata import version
from pathlib import Path

from ...engine.files.paths import data_home
from ...offline.corpora.library import MODEL
from .controls import HOME_NOTE, HOME_NOTE_HEADING
from .lv2 import describe_plug_in

VST3, CLAP, LV2 = NAMES = ("Agogic.vst3", "Agogic.clap", "agogic.lv2")
LV2_SUFFIXES = {"win32": ".dll", "darwin": ".dylib"}


def usual_places(system: str = sys.platform) -> list[Path]:
    """The user's own, which need no administrator. They are in the order of `NAMES`."""
    if system == "darwin":
        folders = [Path.home() / "Library/Audio/Plug-Ins" / kind for kind in ("VST3", "CLAP", "LV2")]
    elif system == "win32":
        common = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData/Local") / "Programs/Common"
        roaming = Path(os.environ.get("APPDATA") or Path.home() / "AppData/Roaming")
        folders = [common / "VST3", common / "CLAP", roaming / "LV2"]
    else:
        folders = [Path.home() / kind for kind in (".vst3", ".clap", ".lv2")]
    return [folder / name for folder, name in zip(folders, NAMES, strict=True)]


def make_bundle(bundle: Path, library: Path, model: Path, system: str = sys.platform) -> None:
    """The format goes by the name. The built-in piano goes in too, so that it sounds without the data folder."""
    if bundle.name == LV2:
        name = f"agogic{LV2_SUFFIXES.get(system, '.so')}"
        _copy_library(library, bundle / name)
        describe_plug_in(bundle, name)
        _add_resources(bundle, model)
    elif system == "darwin":
        _copy_library(library, bundle / "Contents/MacOS/Agogic")
        _add_mac_description(bundle)
        _add_resources(bundle / "Contents/Resources", model)
    elif bundle.name == VST3:
        _copy_library(library, bundle / "Contents" / _vst3_library(system))
        _add_resources(bundle / "Contents/Resources", model)
    else:
        _copy_library(library, bundle)


def home_note() -> bytes:
    return HOME_NOTE_HEADING.encode() + os.fsencode(data_home().absolute()) + b"\n"


def _vst3_library(system: str) -> str:
    if system != "win32":
        return f"{platform.machine()}-linux/Agogic.so"
    # The library is for Python's processor, which Windows on ARM may only emulate.
    return f"{'arm64' if sysconfig.get_platform() == 'win-arm64' else 'x86_64'}-win/Agogic.vst3"


def _copy_library(library: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(library, copy)
    copy.chmod(0o755)


def _add_resources(folder: Path, model: Path) -> None:
    (folder / MODEL).mkdir(parents=True)
    for part in model.iterdir():
        try:
            (folder / MODEL / part.name).hardlink_to(part)
        except OSError:  # It is on another disk, or on one without links.
            shutil.copyfile(part, folder / MODEL / part.name)
    (folder / HOME_NOTE).write_bytes(home_note())


def _add_mac_description(bundle: Path) -> None:
    facts = {
        "CFBundleExecutable": "Agogic",
        "CFBundleIdentifier": f"agogic.piano{bundle.suffix}",
        "CFBundleName": "Agogic",
        "CFBundlePackageType": "BNDL",
        "CFBundleVersion": version("agogic"),
    }
    (bundle / "Contents/Info.plist").write_bytes(plistlib.dumps(facts))
    (bundle / "Contents/PkgInfo").write_bytes(b"BNDL????")
