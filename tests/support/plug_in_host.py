"""Plays the installed plug-in, in any of its formats, through the small host in native/daw/tests/."""

import ctypes
import re
import subprocess
import sys
from ctypes import CFUNCTYPE, POINTER, c_bool, c_char, c_char_p, c_double, c_size_t, c_uint8, c_uint32, c_void_p
from functools import cache
from pathlib import Path

import mido
import numpy as np

from agogic.app.daw.controls import CONTROLS, STATUSES
from tests.support.locks import locked

ROOT = Path(__file__).parents[2]
ENTRIES = {
    "clap": ("Agogic.clap", "clap_entry"),
    "vst3": ("Agogic.vst3/Contents/*/Agogic.so", "GetPluginFactory"),
    "lv2": ("agogic.lv2/agogic.so", "lv2_descriptor"),
}
FORMATS = tuple(ENTRIES)
PLACES = {control.name: place for place, control in enumerate(CONTROLS)}
# The rest is as in host.h.
MESSAGE, VALUE, ROLL, STOP, TEMPO = range(5)
MOST_CUES, TEXT_BYTES, LOG_BYTES = 1 << 14, 128, 1 << 12
CUE = np.dtype([("frame", "u4"), ("kind", "u4"), ("control", "u4"), ("message", "u1", 4), ("value", "f8")])


class _Format(ctypes.Structure):
    _fields_ = (
        ("size_and_others", c_void_p * 7),
        ("set", CFUNCTYPE(None, c_void_p, c_uint32, c_double)),
        ("get", CFUNCTYPE(c_double, c_void_p, c_uint32)),
        ("describe", CFUNCTYPE(c_bool, c_void_p, c_uint32, c_double, c_char_p)),
        ("parse", CFUNCTYPE(c_bool, c_void_p, c_uint32, c_char_p, POINTER(c_double))),
    )


class _Host(ctypes.Structure):
    _fields_ = (
        ("format", POINTER(_Format)),
        *((name, c_double) for name in ("rate_hz", "position_frames", "tempo_bpm", "status")),
        ("flags", c_bool * 3),
        ("forbidden_calls", ctypes.c_ulong),
        *((name, c_uint32) for name in ("sent_count", "first_frame")),
        ("sent", c_uint8 * (MOST_CUES * CUE.itemsize)),
        ("state", c_void_p),
        *((name, c_size_t) for name in ("state_bytes", "state_read_bytes")),
        ("log", c_char * LOG_BYTES),
    )


def built(name):
    """A target of native/daw/Makefile. Two processes of tests may want one at once."""
    folder = ROOT / "build" / "daw"
    for target in ("declared.c", name):
        with locked(folder / f"{target}.lock"):
            command = ["make", "-s", f"PYTHON={sys.executable}", f"../../build/daw/{target}"]
            subprocess.run(command, cwd=ROOT / "native" / "daw", check=True)
    return folder / name


@cache
def _library():
    library, host = ctypes.CDLL(built("host.so")), POINTER(_Host)
    for name, result, arguments in [
        ("new", host, [c_void_p, c_void_p, c_double]),
        ("free", None, [host]),
        ("activate", c_bool, [host, c_double, c_bool]),
        ("render", None, [host, c_void_p, c_uint32, c_void_p, c_void_p, c_uint32, c_uint32]),
        ("save", c_size_t, [host]),
        ("restore", c_bool, [host, c_char_p, c_size_t]),
    ]:
        function = getattr(library, f"host_{name}")
        function.restype, function.argtypes = result, arguments
    return library


def message(frame, *data):
    return (frame, MESSAGE, 0, [*data, 0, 0, 0][:4], 0)


def change(frame, name, value):
    return (frame, VALUE, PLACES[name], [0] * 4, value)


def roll(frame, position_frames=0):
    return (frame, ROLL, 0, [0] * 4, position_frames)


def stop(frame):
    return (frame, STOP, 0, [0] * 4, 0)


def tempo(frame, bpm):
    return (frame, TEMPO, 0, [0] * 4, bpm)


def timed_messages(path):
    """A MIDI file's channel messages, each with its time in seconds."""
    messages = list(mido.MidiFile(path))
    times_s = np.cumsum([each.time for each in messages])
    return [(each.bytes(), time_s) for each, time_s in zip(messages, times_s, strict=True) if not each.is_meta]


def cues_of(path, rate_hz=48000):
    return [message(round(time_s * rate_hz), *data) for data, time_s in timed_messages(path)]


def lv2_menu(folder, name):
    """Labels and their numbers."""
    text = (Path(folder) / "agogic.lv2" / "menus.ttl").read_text(encoding="utf-8")
    return {label: int(number) for label, number in re.findall(rf':{name} .*label "(.*)" ; rdf:value (\d+)', text)}


class PlugIn:
    """One instance from a folder that `daw install --to` has filled. Controls go by the names of their declarations."""

    def __init__(self, folder, kind):
        self.folder, self.kind, self._c = Path(folder), kind, _library()
        pattern, symbol = ENTRIES[kind]
        entry = getattr(ctypes.CDLL(next(self.folder.glob(pattern))), symbol)
        self._host = self._c.host_new(getattr(self._c, f"{kind.upper()}_FORMAT"), entry, 48000)
        self._format = self._host.contents.format.contents

    def close(self):
        self._c.host_free(self._host)

    def activate(self, rate_hz=48000, *, is_export=True):
        return self._c.host_activate(self._host, rate_hz, is_export)

    def value_for(self, name, text):
        if self.kind == "lv2":
            return lv2_menu(self.folder, name)[text]
        value = c_double()
        assert self._format.parse(self._host, PLACES[name], text.encode(), value), text
        return value.value

    def set(self, **values):
        for name, value in values.items():
            self._format.set(self._host, PLACES[name], self.value_for(name, value) if isinstance(value, str) else value)

    def get(self, name):
        return self._format.get(self._host, PLACES[name])

    def text(self, name, value=None):
        text = ctypes.create_string_buffer(TEXT_BYTES)
        assert self._format.describe(self._host, PLACES[name], self.get(name) if value is None else value, text)
        return text.value.decode()

    def render(self, cues, frames, block_frames=512):
        """Frames by channels. Cues on one frame keep their order."""
        table, sound = np.array(sorted(cues, key=lambda cue: cue[0]), CUE), np.full((2, frames), np.nan, np.float32)
        channels = (channel.ctypes.data for channel in sound)
        self._c.host_render(self._host, table.ctypes.data, len(table), *channels, frames, block_frames)
        return sound.T

    @property
    def sent(self):
        """The MIDI output of the last `render`, as rows of a frame and three bytes."""
        cues = np.frombuffer(self._host.contents.sent, CUE, self._host.contents.sent_count)
        return np.column_stack([cues["frame"], cues["message"][:, :3]]).astype(int)

    @property
    def status(self):
        """As the last block told it."""
        return list(STATUSES)[round(self._host.contents.status)]

    @property
    def log(self):
        return self._host.contents.log.decode()

    def save(self):
        """What a session holds. An LV2 host keeps the ports' values beside the state."""
        size = self._c.host_save(self._host)
        ports = {name: self.get(name) for name in PLACES} if self.kind == "lv2" else {}
        return ctypes.string_at(self._host.contents.state, size), ports

    def restore(self, state, ports=None):
        self.set(**ports or {})
        return self._c.host_restore(self._host, state, len(state))
