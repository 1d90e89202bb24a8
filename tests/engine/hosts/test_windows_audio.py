"""The choice among Windows' audio systems, as PortAudio lists them. It is a mock; tests/hosts/ has Wine."""

from types import SimpleNamespace

import pytest

from agogic.app.live.devices import Device, routing_for
from agogic.bindings.jack_library import system_names
from agogic.engine.errors import AgogicError
from agogic.engine.hosts import audio_devices, portaudio

APIS = ["MME", "Windows DirectSound", "Windows WASAPI"]
NAMES = ["Speakers (Realtek)", "Line (Scarlett 2i2)"]


class Windows:
    """Each API lists every device. As in PortAudio, WASAPI takes another rate than the device's only by converting."""

    class PortAudioError(Exception):
        pass

    default = SimpleNamespace(device={"output": 0})
    WasapiSettings = SimpleNamespace

    def query_hostapis(self):
        return [{"name": name, "default_output_device": 2 * number} for number, name in enumerate(APIS)]

    def query_devices(self):
        common = {"max_output_channels": 2, "default_samplerate": 48000}
        return [common | {"index": index, "name": NAMES[index % 2], "hostapi": index // 2} for index in range(6)]

    def _StreamBase(self, extra_settings, samplerate, device, **_):
        self.settings = extra_settings
        if device >= 4 and samplerate != 48000 and not extra_settings.auto_convert:
            raise self.PortAudioError("Invalid sample rate")
        return SimpleNamespace(start=lambda: None, close=lambda: None, latency=0.01)


@pytest.fixture
def windows(monkeypatch):
    made = Windows()
    for module in (audio_devices, portaudio):
        monkeypatch.setattr(module, "load_portaudio", lambda: made)
    return made


def opened(**choices):
    routing, rate_hz = routing_for(Device(**choices), plays=True, listens=False)
    driver = SimpleNamespace(blocks=0, expect_new_stream=lambda: None, thread=-1, callback=0, user_data=0)
    portaudio.PortAudioStream(driver, rate_hz, routing).close()
    return routing.device.index


@pytest.mark.parametrize(
    ("choices", "index"), [({}, 4), ({"name": "scarlett"}, 5), ({"rate_hz": 44100}, 4), ({"host_api": "mme"}, 0)]
)
def test_wasapi_is_preferred_and_converts(windows, choices, index):
    assert opened(**choices) == index
    assert vars(windows.settings) == {"exclusive": False, "auto_convert": True} if index else windows.settings is None


def test_exclusive_mode_is_asked_for_and_its_refusal_is_explained(windows):
    assert opened(exclusive=True) == 4 and windows.settings.exclusive
    with pytest.raises(AgogicError, match=r"Invalid sample rate.*--rate 48000 or without --exclusive"):
        opened(exclusive=True, rate_hz=44100)
    with pytest.raises(AgogicError, match=r"is on MME\. Leave out --exclusive"):
        opened(exclusive=True, host_api="mme")


def test_jack_is_looked_for_where_its_installer_puts_it(monkeypatch, tmp_path):
    monkeypatch.setenv("SYSTEMROOT", str(tmp_path))
    assert str(tmp_path / "libjack64.dll") in system_names("win32")
