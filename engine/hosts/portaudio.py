"""A PortAudio stream whose callback is the native driver, and which is opened again when its device returns."""

import atexit
import logging
from contextlib import suppress
from dataclasses import replace

from ...bindings.driver import Driver
from ..errors import AgogicError
from .audio_devices import AudioDevice, load_portaudio, portaudio_devices
from .library_output import quiet_libraries
from .routing import Routing
from .stream import Closer, StallWatch

STALL_S, RETRY_S, MIDI_SLACK_S = 1.0, 1.0, 0.003

log = logging.getLogger(__name__)


class PortAudioStream:
    def __init__(self, driver: Driver, rate_hz: int, routing: Routing) -> None:
        self._driver, self._rate_hz, self._routing = driver, rate_hz, routing
        self._label = f'audio {routing.device.direction} "{routing.device.name}"'
        self.block_frames, self.is_lost = routing.block_frames, False
        self._watch = StallWatch(driver)
        self._open(routing)

    def maintain(self) -> bool:
        if self.is_lost:
            if self._watch.still_s() > RETRY_S:
                self._reopen()
                self._watch.restart()
        elif self._watch.still_s() > STALL_S + self.block_frames / self._rate_hz:
            self.is_lost = True
            log.warning("The %s has stopped. Waiting for it to return.", self._label)
            if not self._close():
                raise AgogicError(f"PortAudio cannot let go of the {self._label}. Start Agogic again.")
            return True
        return False

    def close(self) -> None:
        if not self.is_lost:
            self._close()

    def _open(self, routing: Routing) -> None:
        sounddevice, device = load_portaudio(), routing.device
        sides = [side for side in (routing.input, routing.output) if side]
        indices, channels = [side.index for side in sides], [routing.channels_of(side).total for side in sides]
        is_duplex = len(sides) == 2
        try:
            with quiet_libraries():
                # The public stream classes wrap their callback in Python, which would need the GIL.
                self._stream = sounddevice._StreamBase(
                    kind="duplex" if is_duplex else device.direction,
                    device=indices if is_duplex else indices[0],
                    samplerate=self._rate_hz,
                    blocksize=self.block_frames,
                    channels=channels if is_duplex else channels[0],
                    dtype="float32",
                    latency="low",
                    callback=self._driver.callback,
                    wrap_callback=None,
                    userdata=self._driver.user_data,
                )
                self._stream.start()
        except sounddevice.PortAudioError as error:
            other_rate = f"--rate {device.rate_hz} or " if self._rate_hz != device.rate_hz else ""
            raise AgogicError(
                f"The {self._label} could not be opened at {self._rate_hz} Hz "
                f"({error.args[0].splitlines()[0]}). Try {other_rate}another --device."
            ) from error
        latencies_s = self._stream.latency if is_duplex else [self._stream.latency]
        self.input_latency_s = float(latencies_s[0]) if routing.input else 0.0
        self.output_latency_s = float(latencies_s[-1]) if routing.output else 0.0
        self._closer = Closer(self._close_stream)
        self._watch.restart()

    @property
    def clock_latency_s(self) -> float:
        """MIDI leaves with the sound of its frame, but never before its block has been made and fetched."""
        return max(self.output_latency_s, MIDI_SLACK_S)

    def _close_stream(self) -> None:
        self._stream.close()

    def _close(self) -> bool:
        """Once its JACK server is gone, closing a PortAudio stream hangs. Such a stream is abandoned."""
        with quiet_libraries():
            is_closed = self._closer.close()
        if not is_closed:
            atexit.unregister(load_portaudio()._exit_handler)
        return is_closed

    def _reopen(self) -> None:
        sounddevice, routing = load_portaudio(), self._routing
        # PortAudio lists its devices only as it starts.
        with quiet_libraries():
            for restart in (sounddevice._terminate, sounddevice._initialize):
                with suppress(sounddevice.PortAudioError):
                    restart()
        with suppress(AgogicError, sounddevice.PortAudioError):
            self._open(replace(routing, input=_found_again(routing.input), output=_found_again(routing.output)))
            self.is_lost = False
            log.warning("The %s is back.", self._label)


def _found_again(device: AudioDevice | None) -> AudioDevice | None:
    if device is None:
        return None
    for other in portaudio_devices(device.direction):
        # ALSA adds the card's number, which may have changed.
        if (other.name.partition(" (hw:")[0], other.host_api) == (device.name.partition(" (hw:")[0], device.host_api):
            return other
    raise AgogicError(f'"{device.name}" is not there.')
