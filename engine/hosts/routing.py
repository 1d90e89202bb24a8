"""What a live chain is connected to."""

from dataclasses import dataclass

from ...bindings.driver import Channels
from ...bindings.tap import Tap
from ..errors import AgogicError
from ..plugin import Plugin, Setup
from .audio_devices import AudioDevice

OUTLET_EVENTS = 1 << 14


@dataclass(frozen=True, kw_only=True)
class Routing:
    output: AudioDevice | None = None
    input: AudioDevice | None = None
    channels: tuple[int, ...] | None = None
    """One or two, counted from 1. None is the first two."""
    block_frames: int = 128
    may_displace_block: bool = True
    """Whether the block size that another of PipeWire's programs has locked may be changed."""
    is_exclusive: bool = False
    """Whether WASAPI is to keep other programs off the device."""
    client_name: str | None = None
    """None is the default, which need not be free."""
    connects: bool = True
    """Whether to connect to devices and keyboards that were not named."""
    takes_keys: bool = False
    needs_keyboard: bool = True
    """Whether it is an error if there is no port at all for the keys to come from."""
    midi_in: str | None = None
    midi_out: str | None = None
    sends_notes: bool = False
    sends_clock: bool = False

    @property
    def device(self) -> AudioDevice:
        device = self.output or self.input
        assert device
        return device

    def channels_of(self, device: AudioDevice | None) -> Channels:
        if device is None:
            return Channels()
        numbers = (1, max(1, min(2, device.channels))) if self.channels is None else self.channels
        if not (isinstance(numbers, tuple | list) and 0 < len(numbers) < 3 and all(type(n) is int for n in numbers)):
            raise AgogicError(f"Channels are one or two whole numbers, such as 3,4, not {numbers!r}.")
        if self.channels and not 1 <= min(numbers) <= max(numbers) <= device.channels:
            raise AgogicError(
                f'The audio {device.direction} "{device.name}" has channels 1 to {device.channels}. '
                "Choose among them with --channels."
            )
        return Channels(max(numbers), numbers[0] - 1, numbers[-1] - 1)


class MidiOutlet(Plugin):
    """The host sends out the notes and the clock that reach this place in its chain."""

    name = "MIDI outlet"

    def prepare(self, setup: Setup) -> Tap:
        self.tap = Tap(OUTLET_EVENTS, 0)
        return self.tap
