"""agogic devices"""

import json
from dataclasses import asdict

import click

from ...engine.hosts.jack_server import missing_pipewire_library
from ...engine.hosts.midi_library import missing_midi
from ..live.devices import DeviceInfo, devices

HEADINGS = {"output": "Audio outputs", "input": "Audio inputs", "midi": "MIDI inputs", "midi_out": "MIDI outputs"}


def line_for(device: DeviceInfo) -> str:
    facts = [f"{device.server} {device.host_api}" if device.server else device.host_api]
    facts += [f"{device.channels} channels", f"{device.rate_hz} Hz"] * bool(device.channels)
    return f"{'*' if device.is_default else ' '} {device.name}  ({', '.join(facts)})"


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print each device as a line of JSON.")
def command(as_json: bool) -> None:
    """List audio and MIDI devices. A star marks the defaults."""
    found = devices()
    if as_json:
        for device in found:
            click.echo(json.dumps(asdict(device)))
        return
    for kind, heading in HEADINGS.items():
        lines = [line_for(device) for device in found if device.kind == kind]
        click.echo("\n".join([f"{heading}:", *(lines or ["  none"])]))
    if missing := missing_midi():
        click.echo(missing, err=True)
    if installing := missing_pipewire_library():
        click.echo(f"PipeWire's devices are listed only with its JACK library. Run: {installing}", err=True)
