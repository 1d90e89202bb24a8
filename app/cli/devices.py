"""agogic devices"""

import json
from dataclasses import asdict

import click

from ..live.devices import devices

HEADINGS = {"output": "Audio outputs", "input": "Audio inputs", "midi": "MIDI inputs", "midi_out": "MIDI outputs"}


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
        lines = [
            f"{'*' if device.is_default else ' '} {device.name}  ({device.host_api}"
            + (f", {device.channels} channels, {device.rate_hz} Hz)" if device.channels else ")")
            for device in found
            if device.kind == kind
        ]
        click.echo("\n".join([f"{heading}:", *(lines or ["  none"])]))
