"""Which sound server a Linux desktop runs, and how its system installs what is missing."""

import os
import platform
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

PIPEWIRE, PULSEAUDIO = "PipeWire", "PulseAudio"
INSTALLERS = {"debian": "apt install", "fedora": "dnf install", "arch": "pacman -S", "suse": "zypper install"}
PACKAGES = {
    ("debian", "portaudio"): "libportaudio2",
    ("suse", "portaudio"): "libportaudio2",
    ("fedora", "pipewire-jack"): "pipewire-jack-audio-connection-kit",
}


def sound_server() -> str | None:
    """PipeWire may run beside PulseAudio, only to share the screen."""
    if sys.platform != "linux":
        return None
    runtime = os.environ.get("XDG_RUNTIME_DIR") or "/nonexistent"
    with suppress(OSError, ValueError):
        process = int(Path(os.environ.get("PULSE_RUNTIME_PATH") or f"{runtime}/pulse", "pid").read_bytes())
        if Path(f"/proc/{process}/comm").read_bytes() == b"pulseaudio\n":
            return PULSEAUDIO
    socket = Path(os.environ.get("PIPEWIRE_RUNTIME_DIR") or runtime, os.environ.get("PIPEWIRE_REMOTE") or "pipewire-0")
    with suppress(OSError):
        return PIPEWIRE if socket.is_socket() else None
    return None


@contextmanager
def variables_set(values: Mapping[str, str | None]) -> Iterator[None]:
    """For a library that takes a setting only from the environment. None takes a variable away."""

    def assign(variables: Mapping[str, str | None]) -> None:
        for name, value in variables.items():
            os.environ.pop(name, None)
            os.environ |= {} if value is None else {name: value}

    earlier = {name: os.environ.get(name) for name in values}
    assign(values)
    try:
        yield
    finally:
        assign(earlier)


def install_command(package: str) -> str:
    """For this distribution, or Debian's if it is none that is known."""
    kinds: list[str] = []
    with suppress(OSError):
        facts = platform.freedesktop_os_release()
        kinds = f"{facts['ID']} {facts.get('ID_LIKE', '')}".split()
    kind = next((each for each in kinds if each in INSTALLERS), "debian")
    return f"sudo {INSTALLERS[kind]} {PACKAGES.get((kind, package), package)}"
