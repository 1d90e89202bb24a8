"""Agogic's public Python API. The names in `__all__` keep working in every later release; nothing else is promised."""

from ..engine.errors import AgogicError
from ..engine.hosts.live import Stats
from ..plugins.onsets.plugin import Onset
from ..plugins.tempo.plugin import Beat, Tempo
from .catalogue import DeviceInfo, devices, styles
from .listening import track
from .live import Session, Status, listen, play
from .rendering import render, render_file
from .settings import Device, Sound
from .stylizing import stylize, stylize_file

__all__ = [
    "AgogicError",
    "Beat",
    "Device",
    "DeviceInfo",
    "Onset",
    "Session",
    "Sound",
    "Stats",
    "Status",
    "Tempo",
    "devices",
    "listen",
    "play",
    "render",
    "render_file",
    "styles",
    "stylize",
    "stylize_file",
    "track",
]
