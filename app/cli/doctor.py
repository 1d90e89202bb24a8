"""agogic doctor"""

import json
from dataclasses import asdict
from typing import Any

import click

from ..doctor.check import ADVICE, FAULT, OK
from ..doctor.doctor import doctor
from .live_options import device_from, device_options
from .main import BAD_INPUT

COLOURS = {OK: "green", ADVICE: "yellow", FAULT: "red"}
STATUS_WIDTH, NAME_WIDTH = 8, 12


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print each check as a line of JSON.")
@device_options
def command(as_json: bool, **options: Any) -> int:
    """Check that this computer is ready to play, and say how to mend what is not."""
    checks = doctor(device=device_from(options))
    for check in checks:
        if as_json:
            click.echo(json.dumps(asdict(check)))
            continue
        status = click.style(check.status.ljust(STATUS_WIDTH), fg=COLOURS[check.status])
        click.echo(f"{status}{check.name:<{NAME_WIDTH}}{check.finding}")
        if check.command:
            click.echo(f"{'':<{STATUS_WIDTH + NAME_WIDTH}}Run: {click.style(check.command, bold=True)}")
    return BAD_INPUT if any(check.status == FAULT for check in checks) else 0
