"""The latency of a running device by what its driver states, whether that is too long, and what would shorten it."""

import sys
from dataclasses import dataclass

from ...engine.hosts.audio_devices import JACK, WASAPI
from ...engine.hosts.jack_server import missing_pipewire_library
from ...engine.hosts.live import LiveHost
from ...engine.hosts.midi_bridge import READING_S
from ...engine.hosts.pipewire_block import variable_in_charge
from ...engine.parameters import BLOCK

# A piano's action hides about this much. Beats are forecast, so listening bears more.
LONGEST_PLAYING_S, LONGEST_LISTENING_S = 0.02, 0.04


@dataclass(frozen=True)
class Remedy:
    advice: str
    command: str


def latency_s(host: LiveHost) -> float:
    """From a key to the output's socket, or from the input's socket to the engine. No driver takes under a block."""
    stream = host.stream
    block_s = stream.block_frames / stream.rate_hz
    if host.routing.output is None:
        return max(block_s, stream.input_latency_s)
    return block_s + READING_S * (host.routing.device.host_api != JACK) + max(block_s, stream.output_latency_s)


def is_too_long(host: LiveHost) -> bool:
    return latency_s(host) > (LONGEST_PLAYING_S if host.routing.output else LONGEST_LISTENING_S)


def remedy_for(host: LiveHost) -> Remedy:
    routing, device, block_frames = host.routing, host.routing.device, int(BLOCK.default)
    command = "agogic play" if routing.output else "agogic listen"
    has_long_blocks = host.stream.block_frames > block_frames
    if device.host_api == JACK and not device.is_pipewire and has_long_blocks:
        return Remedy("Give the JACK server shorter blocks", f"jack_bufsize {block_frames}")
    if device.is_pipewire and has_long_blocks and (variable := variable_in_charge(routing)):
        return Remedy(f"{variable} asks for long blocks. Take it out of the environment", f"unset {variable}")
    if device.is_pipewire and has_long_blocks and host.stream.block_frames > routing.block_frames:
        advice = "A setting or another program holds PipeWire at long blocks. Overrule that for all, and undo it with 0"
        return Remedy(advice, f"pw-metadata -n settings 0 clock.force-quantum {block_frames}")
    if has_long_blocks:
        return Remedy("Use shorter blocks", f"{command} --block {block_frames}")
    if sys.platform == "win32" and WASAPI not in device.host_api:
        return Remedy("Use WASAPI", f"{command} --host-api {WASAPI}")
    if WASAPI in device.host_api and not routing.is_exclusive:
        return Remedy("Take the device for Agogic alone", f"{command} --exclusive")
    if installing := missing_pipewire_library():
        return Remedy("Install PipeWire's JACK library", installing)
    return Remedy("The device itself is slow, as Bluetooth is. Choose another for --device", "agogic devices")
