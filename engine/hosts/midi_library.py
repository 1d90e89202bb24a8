"""Loads python-rtmidi, or says why it cannot be loaded and what to do about it on this system."""

import shutil
import sys
from typing import Any

from ..errors import AgogicError

LAST_PYTHON_WITH_WHEELS = (3, 12)
# For each package manager: its command, and what a build of python-rtmidi needs.
LINUX_PACKAGES = {
    "apt": ("sudo apt install", "g++ pkg-config libasound2-dev"),
    "dnf": ("sudo dnf install", "gcc-c++ alsa-lib-devel"),
    "pacman": ("sudo pacman -S", "gcc pkgconf alsa-lib"),
}
COMPILERS = {"darwin": "Apple's compiler (xcode-select --install)", "win32": "Visual Studio's C++ build tools"}


def load_rtmidi() -> Any:
    try:
        import rtmidi
    except ImportError as error:
        raise AgogicError(f"MIDI ports need python-rtmidi, which {_cause_and_way_out(error)}") from error
    return rtmidi


def missing_midi() -> str | None:
    """One line with the cause and the way out, or None if python-rtmidi loads."""
    try:
        load_rtmidi()
    except AgogicError as error:
        return str(error)
    return None


def installing_command() -> str:
    has_wheels = sys.version_info[:2] <= LAST_PYTHON_WITH_WHEELS
    return "pip install --force-reinstall python-rtmidi" if has_wheels else 'pip install ".[midi]"'


def _cause_and_way_out(error: ImportError) -> str:
    command, build_packages = next((each for name, each in LINUX_PACKAGES.items() if shutil.which(name)), ("", ""))
    if isinstance(error, ModuleNotFoundError) and error.name == "rtmidi":
        cause = "is not installed for Python {}.{}.".format(*sys.version_info)
        if sys.version_info[:2] <= LAST_PYTHON_WITH_WHEELS:
            return f"{cause} Run: pip install python-rtmidi"
        linux_tools = "a C++ compiler and ALSA's headers" + f" ({command} {build_packages})" * bool(command)
        return (
            f"{cause} Install Agogic under Python {'.'.join(map(str, LAST_PYTHON_WITH_WHEELS))}, or get "
            f'{COMPILERS.get(sys.platform, linux_tools)} and run this in Agogic\'s folder: pip install ".[midi]"'
        )
    if "libasound.so" in str(error):
        # The library's own package has several names, even among Debian's releases. This one always brings it.
        way_out = f"Run: {command} alsa-utils" if command else "Install your system's alsa-lib."
        return f"cannot find ALSA's library, libasound. {way_out}"
    return f"could not be loaded ({' '.join(str(error).split())}). Run: pip install --force-reinstall python-rtmidi"
