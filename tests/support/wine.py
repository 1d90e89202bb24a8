"""A private Windows, as far as Wine is one. It has Python and no compiler, and its user has an awkward name."""

import os
import re
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

from tests.support import conda_forge
from tests.support.command import WITHOUT_AUDIO_RIGHTS
from tests.support.locks import locked

MINGW = "x86_64-w64-mingw32-gcc"
# In CI a missing package must fail the tests, not skip them.
CAN_RUN = bool(os.environ.get("CI") or all(map(shutil.which, ("wine", "micromamba", MINGW))))
CACHE = Path(__file__).parents[2] / "build" / "windows"
GAPS = Path(__file__).with_name("wine_gaps.c")
USER = "Antonín Dvořák 日本"
DRIVE_C = CACHE / "prefix" / "drive_c"
PROFILE = DRIVE_C / "users" / USER
PYTHON = PROFILE / "AppData/Local/Programs/Python/python.exe"
# Wine would offer to download the first two, and NumPy needs more of the C library than Wine's own has.
LIBRARY_CHOICES = "mscoree=;mshtml=;winemenubuilder.exe=;winedbg.exe=;ucrtbase=n,b"
SETTINGS = [
    ("Drivers", "Audio", "pulse,alsa"),  # ALSA is given no devices, which makes a computer without sound.
    ("Direct3D", "renderer", "no3d"),  # onnxruntime looks for graphics cards.
    ("Drivers", "Graphics", "null"),
    ("DllOverrides", "version", "builtin"),
    (r"AppDefaults\zig.exe\DllOverrides", "version", "native"),
]


def windows_path(path):
    path = Path(path).absolute()
    return (f"C:/{path.relative_to(DRIVE_C)}" if path.is_relative_to(DRIVE_C) else f"Z:{path}").replace("/", "\\")


class Wine:
    """Its programs reach no sound server, unless `PULSE_SERVER` is given to them."""

    def __init__(self):
        foreign = ("AGOGIC_", "PYTHON", "PYTEST_", "WINE", "XDG_", "DBUS_", "DISPLAY", "WAYLAND_", "VIRTUAL_ENV")
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(foreign) and name not in ("CC", "CI")
        }
        self.environment |= {"HOME": str(CACHE), "USER": USER, "LC_ALL": "C.UTF-8"}
        self.environment |= {"WINEPREFIX": str(DRIVE_C.parent), "WINEDEBUG": "-all"}
        self.environment |= {"WINEDLLOVERRIDES": LIBRARY_CHOICES, "PULSE_SERVER": f"unix:{CACHE}/absent"}
        self.environment |= {"ALSA_CONFIG_PATH": os.devnull, "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={CACHE}/absent"}

    def run(self, *command, env=None, cwd=None, patience_s=300):
        words = [windows_path(word) if isinstance(word, Path) else str(word) for word in command]
        options = {"stdin": subprocess.DEVNULL, "capture_output": True, "cwd": cwd, "timeout": patience_s}
        result = subprocess.run([*WITHOUT_AUDIO_RIGHTS, "wine", *words], env=self.environment | (env or {}), **options)
        return subprocess.CompletedProcess(words, result.returncode, _as_text(result.stdout), _as_text(result.stderr))

    def output_of(self, *command, **options):
        result = self.run(*command, **options)
        assert result.returncode == 0, f"{command}\n{result.stdout[-6000:]}\n{result.stderr[-6000:]}"
        return result.stdout

    def control(self, *command):
        nowhere = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        return subprocess.run([*WITHOUT_AUDIO_RIGHTS, *command], env=self.environment, timeout=600, **nowhere)


def _as_text(content):
    """Without what Linux's ALSA tells Wine about the devices that it was not given."""
    text = content.decode(errors="backslashreplace").replace("\r\n", "\n")
    return re.sub(r"ALSA lib .*\n", "", text)


@contextmanager
def wine():
    DRIVE_C.parent.mkdir(parents=True, exist_ok=True)
    with locked(CACHE / "lock"):
        system = Wine()
        system.control("wineserver", "--persistent")
        try:
            system.control("wine", "wineboot").check_returncode()
            _configure(system)
            if not PYTHON.exists():
                _install_python()
            with _desktop(system):
                yield system
        finally:
            system.control("wineserver", "--kill")  # That of this prefix only.
            system.control("wineserver", "--wait")


@contextmanager
def _desktop(system):
    """Otherwise the first program to need the desktop would start it, and it would hold that program's pipes open."""
    code = "import ctypes; print(ctypes.windll.user32.GetDesktopWindow(), flush=True); input()"
    command = [*WITHOUT_AUDIO_RIGHTS, "wine", windows_path(PYTHON), "-c", code]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)  # Under Wine, Python cannot start on a file.
    with subprocess.Popen(command, env=system.environment, **pipes) as holder:
        try:
            assert int(holder.stdout.readline())
            yield
        finally:
            holder.kill()


def _configure(system):
    system.control("wine", "winecfg", "-v", "win10").check_returncode()
    for key, name, value in SETTINGS:
        system.output_of("reg", "add", rf"HKCU\Software\Wine\{key}", "/v", name, "/d", value, "/f")
    filler = DRIVE_C / "windows" / "system32" / "version.dll"
    subprocess.run([MINGW, "-Wall", "-Wextra", "-Werror", "-shared", GAPS, "-lntdll", "-o", filler], check=True)


def _install_python():
    """With its libraries where the usual installer has them, since no conda environment is activated."""
    source, unfinished = conda_forge.python_for("win-64"), PYTHON.parent.with_name("unfinished")
    shutil.rmtree(unfinished, ignore_errors=True)
    shutil.copytree(source, unfinished, ignore=lambda folder, _: ["lib", "Library"] * (Path(folder) == source))
    for library in (source / "Library" / "bin").glob("*.dll"):
        if not (unfinished / library.name).exists():
            shutil.copy(library, unfinished / "DLLs")
    unfinished.rename(PYTHON.parent)
