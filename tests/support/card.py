"""A sound card that can be unplugged, and that makes a block only when a test pulls one."""

from types import SimpleNamespace

from agogic.bindings._native import ffi
from agogic.engine.hosts import audio_devices, portaudio
from tests.support.waiting import eventually


class Card:
    """Stands in for sounddevice. As in PortAudio, the list of devices changes only at a restart."""

    class PortAudioError(Exception):
        pass

    default = SimpleNamespace(device={"output": 0})

    def __init__(self, monkeypatch):
        for module in (audio_devices, portaudio):
            monkeypatch.setattr(module, "load_portaudio", lambda: self)
        self.number, self.opened = 1, []
        self._initialize()

    def _initialize(self):
        card = {"index": self.number, "name": f"USB (hw:{self.number},0)", "hostapi": 0, "max_output_channels": 4}
        self.listed = [card | {"default_samplerate": 48000}] if self.number else []

    def _terminate(self):
        pass

    def query_hostapis(self):
        return [{"name": "ALSA", "default_output_device": 0}]

    def query_devices(self):
        return self.listed

    def _StreamBase(self, **options):
        self.opened.append(options)
        return SimpleNamespace(start=lambda: None, close=lambda: None, latency=0.01)

    def pull(self):
        options, output = self.opened[-1], ffi.new("float[]", 4 * 128)
        options["callback"](ffi.NULL, output, 128, ffi.NULL, 0, options["userdata"])
        return [max(map(abs, list(output)[channel::4])) for channel in range(4)]

    def pull_until(self, condition):
        return eventually(lambda: [self.pull() for _ in range(8)] and condition())
