"""Starts following the tempo of an audio input."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace

from ...engine.chain import Chain
from ...engine.errors import AgogicError
from ...engine.extensions import Chosen, extensions
from ...engine.hosts.live import LiveHost
from ...engine.hosts.routing import MidiOutlet
from ...plugins.monitor.meter import LevelMeter
from ...plugins.tempo.clock import MidiClock
from ...plugins.tempo.tracker import LATENCY
from ..analysis.track import BpmRange, listening_plugins
from .devices import Device, routing_for
from .running_chain import RunningChain
from .session import Session
from .stage import OscAddresses, stage_outputs
from .target import checked_target


def listen(
    *,
    device: Device | None = None,
    bpm_range: BpmRange | None = None,
    latency_s: float | None = None,
    clock: bool = False,
    midi_out: str | None = None,
    plugins: Iterable[Chosen] = (),
    osc: OscAddresses | None = None,
    link: bool = False,
    target_bpm: float | None = None,
    metre: str | None = None,
) -> Session:
    """Starts tracking onsets, beats and tempo on an audio input, and returns at once.

    Args:
        device: Where the sound comes from. None is the system's default.
        bpm_range: The slowest and the fastest tempo to consider. None is 40 to 240.
        latency_s: How late the sound reaches the program. None is what the driver states.
        clock: Send a MIDI clock that follows the beat.
        midi_out: Part of the name of a MIDI output, for the clock.
        plugins: Analysers and effects to run before the tracker, as instances or by name.
        osc: Send the beat as OSC to this "HOST:PORT", or to each of several.
        link: Lead the Ableton Link peers on the network. It needs the extra `agogic[link]`.
        target_bpm: The tempo that rushing and dragging are measured from, as for `Session.set_target`.
        metre: The time signature, such as "7/8". None finds it.

    Returns:
        The running `Session`.

    Example:
        >>> with agogic.listen(bpm_range=(80, 160)) as session:
        ...     for status in session.watch(seconds=0.3):
        ...         bpm = status.tempo.bpm if status.tempo else None
        >>> print(bpm)  # It takes a few seconds of music to find the beat.
        None
    """
    latency_s = None if latency_s is None else LATENCY.check(latency_s)
    if midi_out is not None and not clock:
        raise AgogicError("Listening has only the clock to send to a MIDI output. Add --clock.")
    chain = [LevelMeter(), *extensions(plugins), *listening_plugins(bpm_range, metre), *stage_outputs(osc, link)]
    chain += [MidiClock(), MidiOutlet()] * clock
    target_bpm = checked_target(target_bpm, bpm_range)
    routing, rate_hz = routing_for(device or Device(), plays=False, listens=True)
    routing = replace(routing, midi_out=midi_out, sends_clock=clock)
    running = RunningChain(LiveHost(Chain(chain, rate_hz), routing))
    return Session(running, "", ExitStack(), latency_s, target_bpm=target_bpm)
