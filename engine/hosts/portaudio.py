"""A PortAudio stream whose callback is the native driver, and which is opened again when its device returns."""

import atexit
import ctypes
import logging
import sys
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...bindings.driver import Driver
from ..errors import AgogicError
from .audio_devices import WASAPI, AudioDevice, load_portaudio, portaudio_devices, starting_portaudio
from .library_output import mute_c_messages, quiet_libraries
from .priority import give_up_real_time
from .routing import Routing
from .stream import Closer, StallWatch, await_start

STALL_S, RETRY_S, MIDI_SLACK_S = 1.0, 1.0, 0.003
COM_MULTITHREADED = 0

log = logging.getLogger(__name__)


class PortAudioStream:
    def __init__(self, driver: Driver, rate_hz: int, routing: Routing) -> None:
        self._driver, self.rate_hz, self._routing = driver, rate_hz, routing
        self._label = f'audio {routing.device.direction} "{routing.device.name}"'
        self.device_name, self.block_frames, self.is_lost = routing.device.name, routing.block_frames, False
        self._watch = StallWatch(driver)
        self._open(routing)
        await_start(lambda: driver.thread != 0)
        self._watch.restart()

    def maintain(self) -> set[int]:
        if self.is_lost:
            if self._watch.still_s() > RETRY_S:
                self._reopen()
                self._watch.restart()
        elif self._watch.still_s() > STALL_S + self.block_frames / self.rate_hz:
            self.is_lost = True
            log.warning("The %s has stopped. Waiting for it to return.", self._label)
            if not self._close():
                raise AgogicError(f"PortAudio cannot let go of the {self._label}. Start Agogic again.")
        return set()

    def close(self) -> None:
        if not self.is_lost:
            self._close()

    def _open(self, routing: Routing) -> None:
        sounddevice, device = load_portaudio(), routing.device
        sides = [side for side in (routing.input, routing.output) if side]
        indices, channels = [side.index for side in sides], [routing.channels_of(side).total for side in sides]
        is_duplex = len(sides) == 2
        self._driver.expect_new_stream()
        stream = None
        try:
            with quiet_libraries():
                # The public stream classes wrap their callback in Python, which would need the GIL.
                stream = sounddevice._StreamBase(
                    kind="duplex" if is_duplex else device.direction,
                    device=indices if is_duplex else indices[0],
                    samplerate=self.rate_hz,
                    blocksize=self.block_frames,
                    channels=channels if is_duplex else channels[0],
                    dtype="float32",
                    latency="low",
                    extra_settings=_wasapi_settings(routing) if WASAPI in device.host_api else None,
                    callback=self._driver.callback,
                    wrap_callback=None,
                    userdata=self._driver.user_data,
                )
                stream.start()
        except sounddevice.PortAudioError as error:
            if stream:  # It opened, but would not start.
                stream.close()
            cause = error.args[0].splitlines()[0].removeprefix("Error opening _StreamBase: ")
            raise AgogicError(
                f"The {self._label} could not be opened at {self.rate_hz} Hz ({cause}). Try {self._ways_out()}."
            ) from error
        self._stream, self._unmute = stream, mute_c_messages()
        latencies_s = self._stream.latency if is_duplex else [self._stream.latency]
        self.input_latency_s = float(latencies_s[0]) if routing.input else 0.0
        self.output_latency_s = float(latencies_s[-1]) if routing.output else 0.0
        self._closer = Closer(self._close_stream)
        self._watch.restart()

    @property
    def clock_latency_s(self) -> float:
        """MIDI leaves with the sound of its frame, but never before its block has been made and fetched."""
        return max(self.output_latency_s, MIDI_SLACK_S)

    def _ways_out(self) -> str:
        routing, device = self._routing, self._routing.device
        ways = [f"--rate {device.rate_hz}"] * (self.rate_hz != device.rate_hz)
        if WASAPI in device.host_api:
            ways.append("without --exclusive" if routing.is_exclusive else "--host-api MME")
        return " or ".join([*ways, "another --device"])

    def _close_stream(self) -> None:
        self._stream.close()
        self._unmute()

    def _close(self) -> bool:
        """Once its server is gone, closing a PortAudio stream may hang. Such a stream is abandoned."""
        give_up_real_time(self._driver.thread)  # It may be left spinning on what remains of the device.
        with quiet_libraries():
            is_closed = self._closer.close()
        if not is_closed:
            atexit.unregister(load_portaudio()._exit_handler)
            # cffi would unload the library at exit, from under its thread. ctypes never unloads one.
            ctypes.CDLL(load_portaudio()._libname)
        return is_closed

    def _reopen(self) -> None:
        sounddevice, routing = load_portaudio(), self._routing
        # PortAudio lists its devices only as it starts.
        with starting_portaudio():
            for restart in (sounddevice._terminate, sounddevice._initialize):
                with suppress(sounddevice.PortAudioError):
                    restart()
        with suppress(AgogicError, sounddevice.PortAudioError):
            self._open(replace(routing, input=_found_again(routing.input), output=_found_again(routing.output)))
            self.is_lost = False
            log.warning("The %s is back.", self._label)


def _wasapi_settings(routing: Routing) -> Any:
    """Without conversion, a shared device opens only at the rate and with the channels that Windows has set for it."""
    if sys.platform == "win32":
        # PortAudio prepares COM only on the thread that loaded it, and a stream needs it on the one that starts it.
        ctypes.windll.ole32.CoInitializeEx(None, COM_MULTITHREADED)
    return load_portaudio().WasapiSettings(exclusive=routing.is_exclusive, auto_convert=not routing.is_exclusive)


def _found_again(device: AudioDevice | None) -> AudioDevice | None:
    if device is None:
        return None
    for other in portaudio_devices(device.direction):
        # ALSA adds the card's number, which may have changed.
        if (other.name.partition(" (hw:")[0], other.host_api) == (device.name.partition(" (hw:")[0], device.host_api):
            return other
    raise AgogicError(f'"{device.name}" is not there.')
