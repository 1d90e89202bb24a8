"""Measures the round trip from an output, through a loopback, to an input."""

import time
from collections import deque
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ...engine.chain import Chain
from ...engine.errors import AgogicError
from ...engine.hosts.live import LiveHost
from ...plugins.monitor.echo import BurstSender, Echo, EchoFinder
from .devices import Device, routing_for

AGREEING_ECHOES, PATIENCE_S, LOOK_S = 3, 8.0, 0.05


@dataclass(frozen=True)
class Latency:
    rate_hz: int
    block_frames: int
    round_trip_frames: int
    round_trip_s: float
    reported_frames: int
    """What the driver says of the input and the output together, which a DAW already allows for."""
    offset_frames: int
    """The rest: how much earlier a DAW must place what it records."""


def measure_latency(device: Device | None = None, *, input_name: str | None = None) -> Latency:
    """Measures the round trip through a cable from an output to an input, with a quiet burst of noise each second.

    Args:
        device: The output, and the input of the same name. None is the system's default.
        input_name: Part of the input's name, if it is named unlike the output.

    Example:
        >>> latency = agogic.measure_latency(agogic.Device(name="loop"))
        >>> latency.round_trip_frames >= latency.block_frames
        True
    """
    device = device or Device()
    routing, rate_hz = routing_for(device, plays=True, listens=True, input_name=input_name)
    recent = deque[int](maxlen=AGREEING_ECHOES)
    with closing(LiveHost(Chain([EchoFinder(), BurstSender()], rate_hz), routing)) as host:
        while len(recent) < AGREEING_ECHOES or np.ptp(recent) > 1:
            if host.elapsed_s > PATIENCE_S and recent:
                raise AgogicError(f"The round trip keeps changing: {list(recent)} frames. Try a larger block size.")
            if host.elapsed_s > PATIENCE_S:
                raise AgogicError(
                    "The test signal did not come back within a second. Connect the output to the input; turn both up."
                )
            time.sleep(LOOK_S)
            host.check_device()
            if (served_hz := host.stream.rate_hz) != rate_hz:  # Converting would be measured too.
                raise AgogicError(
                    f"The server runs at {served_hz} Hz, and only that can be measured. Use --rate {served_hz}."
                )
            recent.extend(report.delay_frames for report in host.take_reports() if isinstance(report, Echo))
        frames, stream = int(np.median(recent)), host.stream
        reported = round((stream.input_latency_s + stream.output_latency_s) * rate_hz)
        return Latency(rate_hz, stream.block_frames, frames, frames / rate_hz, reported, frames - reported)
