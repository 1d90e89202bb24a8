"""agogic latency"""

import json
from dataclasses import asdict
from typing import Any

import click

from ..live.latency import measure_latency
from .live_options import device_from, device_options


@click.command()
@device_options
@click.option("--input", "input_name", metavar="NAME", help="The input, if its name is not that of the output.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as a line of JSON.")
def command(input_name: str | None, as_json: bool, **options: Any) -> None:
    """Measure the round trip through a cable from output to input. It plays bursts of noise: turn speakers down."""
    found = measure_latency(device_from(options), input_name=input_name)
    if as_json:
        click.echo(json.dumps(asdict(found)))
        return
    rows = {"Round trip": found.round_trip_frames, "Reported by the driver": found.reported_frames}
    for label, frames in rows.items():
        click.echo(f"{label:<24}{frames:>6} frames  {1000 * frames / found.rate_hz:7.2f} ms")
    click.echo(
        f"Enter a recording offset of {found.offset_frames} samples in the DAW. "
        f"It holds for {found.rate_hz} Hz and blocks of {found.block_frames} frames."
    )
