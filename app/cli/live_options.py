"""The groups of flags that the commands with a device share."""

from dataclasses import fields
from typing import Any

import click

from ...engine.hosts.audio_devices import BACKENDS
from ...engine.parameters import BLOCK, RATE
from ..live.devices import Device
from ..live.target import TARGET
from .options import parameter_option, together


def _numbers(_context: click.Context, _option: click.Parameter, text: str | None) -> tuple[int, ...] | None:
    try:
        return None if text is None else tuple(map(int, text.split(",")))
    except ValueError as error:
        raise click.BadParameter(f"{text!r} is not one or two numbers, such as 3,4.") from error


device_options = together(
    click.option(
        "--backend", type=click.Choice(BACKENDS), default="auto", help="`auto` is JACK or PipeWire if one runs."
    ),
    click.option("--device", "name", metavar="NAME", help="Part of a name from `agogic devices`."),
    parameter_option(RATE, "the device's"),
    parameter_option(BLOCK),
    click.option("--host-api", metavar="NAME", help="PortAudio's way to the device, such as ALSA or WASAPI."),
    click.option("--exclusive", is_flag=True, help="On Windows, take the device for Agogic alone: less latency."),
    click.option("--channels", metavar="N[,N]", callback=_numbers, help="The device's channels.  [default: 1,2]"),
    click.option("--connect/--no-connect", default=True, help="Connect JACK ports and keyboards without being asked."),
    click.option("--name", "client_name", metavar="CLIENT", help="The name of its own ports.  [default: agogic]"),
)
live_options = together(
    click.option("--seconds", type=click.FloatRange(0), metavar="S", help="Stop after this long."),
    click.option("--stats", metavar="OUT.json", help="Write counts and loads here at the end."),
    click.option("--clock", is_flag=True, help="Send MIDI clock, locked to the tracked beat."),
    click.option("--midi-out", metavar="PORT", help="Also send the styled notes and the clock to this port."),
    click.option(
        "--osc", multiple=True, metavar="HOST:PORT", help="Send the beat as OSC. Repeat it for more receivers."
    ),
    click.option("--link", is_flag=True, help="Lead Ableton Link peers in tempo and phase. Needs agogic[link]."),
    parameter_option(TARGET, "as each song begins"),
)


def device_from(options: dict[str, Any]) -> Device:
    return Device(**{field.name: options[field.name] for field in fields(Device)})
