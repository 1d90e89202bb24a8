"""Opens the output as `play` would, in silence, and looks at what it got."""

import sys
import time
from contextlib import closing
from dataclasses import replace

from ...engine.chain import Chain
from ...engine.errors import AgogicError
from ...engine.hosts.audio_devices import JACK
from ...engine.hosts.desktop import install_command
from ...engine.hosts.jack_server import RESTARTING_COMMAND, StalledError, missing_pipewire_library
from ...engine.hosts.live import PIPEWIRE_PRIORITY_S, LiveHost
from ...engine.hosts.priority import ALLOWING_COMMAND, LACKING, may_be_real_time
from ..live.devices import Device, routing_for
from ..live.running_chain import RunningChain
from ..live.stated_latency import is_too_long, latency_s, remedy_for
from .check import ADVICE, FAULT, OK, Check

TRIAL_S, LOOK_S, PATIENCE_S = 0.3, 0.05, 3.0
LISTING = "agogic devices"
# What PipeWire plays to when it has found no sound card.
PIPEWIRE_STAND_IN = "Dummy Output"


def check_output(device: Device) -> list[Check]:
    """The audio system, its latency and its priority."""
    try:
        routing, rate_hz = routing_for(device, plays=True, listens=False)
        with closing(LiveHost(Chain([], rate_hz), replace(routing, may_displace_block=False))) as host:
            while host.elapsed_s < PATIENCE_S and not _has_settled(host):
                time.sleep(LOOK_S)
                host.check_device()
            if host.time_s < TRIAL_S:
                raise AgogicError(f'The audio output "{routing.device.name}" opens, but takes no sound.')
            return [_audio(host), _latency(host), _priority(host.is_real_time, _is_jackd(host))]
    except AgogicError as error:
        unknown = Check("latency", ADVICE, "It is not known without an audio output.", LISTING)
        return [Check("audio", FAULT, str(error), _way_to_sound(error)), unknown, _priority(may_be_real_time(), False)]


def check_microphone(device: Device) -> Check:
    """It is only looked for. Opening it would make some systems ask for permission."""
    default = Device(backend=device.backend, host_api=device.host_api)
    try:
        if (microphone := routing_for(default, plays=False, listens=True)[0].device).channels:
            return Check("microphone", OK, f'"{microphone.name}"')
    except AgogicError:
        pass
    return Check(
        "microphone", ADVICE, "There is none, and only `listen` needs one. Plug one in, and look for it.", LISTING
    )


def _has_settled(host: LiveHost) -> bool:
    awaits_priority = host.routing.device.is_pipewire and not host.is_real_time
    return host.time_s > (PIPEWIRE_PRIORITY_S if awaits_priority else TRIAL_S)


def _is_jackd(host: LiveHost) -> bool:
    return host.routing.device.host_api == JACK and not host.routing.device.is_pipewire


def _way_to_sound(error: AgogicError) -> str:
    if isinstance(error, StalledError):
        return RESTARTING_COMMAND
    lacks_portaudio = isinstance(error.__cause__, OSError) and sys.platform == "linux"
    return missing_pipewire_library() or (install_command("portaudio") if lacks_portaudio else LISTING)


def _audio(host: LiveHost) -> Check:
    text = RunningChain(host).device_name_and_settings
    if not host.routing.device.channels or host.routing.device.name == PIPEWIRE_STAND_IN:
        command = RESTARTING_COMMAND if host.routing.device.is_pipewire else LISTING
        return Check("audio", FAULT, f"{text}. Nothing is connected that could be heard.", command)
    if host.routing.device.host_api != JACK and (installing := missing_pipewire_library()):
        return Check(
            "audio", ADVICE, f"{text}. PipeWire is quicker through its JACK library, which is missing.", installing
        )
    return Check("audio", OK, text)


def _latency(host: LiveHost) -> Check:
    text = f"{1000 * latency_s(host):.1f} ms from a key to the output"
    if not is_too_long(host):
        return Check("latency", OK, text)
    remedy = remedy_for(host)
    return Check("latency", ADVICE, f"{text} is too long to play with. {remedy.advice}.", remedy.command)


def _priority(is_real_time: bool | None, is_jackd: bool) -> Check:
    if is_real_time is None:
        return Check("priority", OK, "Left to the system's audio library")
    if is_real_time:
        return Check("priority", OK, "Real time")
    if is_jackd and may_be_real_time():
        return Check("priority", ADVICE, f"{LACKING} Start the JACK server with it.", "jackd --realtime -d alsa")
    return Check("priority", ADVICE, f"{LACKING} Allow it, and log in again.", ALLOWING_COMMAND)
