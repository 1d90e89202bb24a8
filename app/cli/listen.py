"""agogic listen"""

import json
import math
import sys
from collections.abc import Iterable
from functools import partial
from itertools import takewhile
from typing import Any

import click

from ...engine.errors import AgogicError
from ...engine.extensions import Reading, extensions
from ...engine.files.paths import check_output
from ...plugins.onsets.plugin import OnsetDetector
from ...plugins.tempo.reports import Tempo
from ...plugins.tempo.tracker import LATENCY
from ..analysis.track import BpmRange, Finding, listening_plugins, prevailing_tempo, track
from ..live.drift import Deviation
from ..live.listen import listen
from ..live.session import running_chain_of
from ..live.status import Status
from ..live.target import checked_target, range_around
from .counting_options import metre_option, range_option
from .live_options import device_from, device_options, live_options
from .main import BAD_INPUT
from .options import parameter_option, plugin_option
from .panel import panel_from, panel_options, start
from .terminal_session import run_session
from .terminal_views import ListenView

JSON_NAMES = {"time_s": "time", "at_s": "at"}


def print_json(found: Iterable[Finding], file: str | None) -> None:
    for finding in found:
        values = {
            JSON_NAMES.get(name, name): round(value, 4) if isinstance(value, float) else value
            for name, value in vars(finding).items()
        }
        if isinstance(finding, Reading):  # JSON has no numbers that are not finite.
            values["values"] = {name: value if math.isfinite(value) else None for name, value in finding.values.items()}
        click.echo(json.dumps({"event": type(finding).__name__.lower(), **values, "file": file}))


def against_target(bpm: float | None, target_bpm: float | None) -> str:
    return f", {Deviation.of(round(bpm, 1), target_bpm).text}" if bpm and target_bpm else ""


class TempoLines:
    """For a pipe or a log: a line whenever the tempo has changed by a whole beat a minute."""

    def __init__(self) -> None:
        self._printed_bpm = 0.0

    def __call__(self, status: Status) -> None:
        for finding in status.found:
            if isinstance(finding, Tempo) and abs((finding.bpm or 0) - self._printed_bpm) >= 1:
                self._printed_bpm = finding.bpm or 0
                tempo = f"{finding.bpm:.1f} BPM" if finding.bpm else "no beat"
                click.echo(f"{finding.time_s:.1f} s: {tempo}{against_target(finding.bpm, status.target_bpm)}")


def listen_to_files(
    files: tuple[str, ...],
    bpm_range: BpmRange | None,
    metre: str | None,
    target_bpm: float | None,
    plugins: tuple[str, ...],
    as_json: bool,
    seconds: float | None,
) -> int:
    # A bad range, metre or plugin is one error, not one for each file.
    listening_plugins(bpm_range, metre)
    extensions(plugins)
    if target_bpm := checked_target(target_bpm, bpm_range):
        bpm_range = bpm_range or range_around(target_bpm)
    status = 0
    for file in files:
        try:
            found = takewhile(
                lambda finding: seconds is None or finding.at_s <= seconds,
                track(file, bpm_range=bpm_range, plugins=plugins, metre=metre),
            )
            if as_json:
                print_json(found, file)
            else:
                bpm, beats = prevailing_tempo(found)
                result = f"{bpm:.1f} BPM, {beats} beats" if bpm else "no steady beat"
                result += against_target(bpm, target_bpm)
                click.echo(f"{click.format_filename(file)}: {result}")
        except AgogicError as error:
            click.echo(error, err=True)
            status = BAD_INPUT
    return status


@click.command()
@click.option(
    "--file", "files", multiple=True, metavar="FILE...", help="Stream audio or MIDI files, seeing only the past."
)
@click.argument("more_files", nargs=-1, metavar="")
@device_options
@range_option
@metre_option
@parameter_option(LATENCY, "as the driver states it")
@click.option("--json", "as_json", is_flag=True, help="Print each onset, beat and tempo as a line of JSON.")
@plugin_option
@live_options
@panel_options
def command(
    files: tuple[str, ...],
    more_files: tuple[str, ...],
    bpm_range: BpmRange | None,
    metre: str | None,
    latency_s: float | None,
    as_json: bool,
    seconds: float | None,
    stats: str | None,
    clock: bool,
    midi_out: str | None,
    osc: tuple[str, ...],
    link: bool,
    target_bpm: float | None,
    plugins: tuple[str, ...],
    **options: Any,
) -> int:
    """Follow the tempo of a microphone, or of files."""
    files += more_files
    live_only: dict[str, object] = {"--stats": stats, "--latency": latency_s, "--clock": clock or None}
    live_only |= {"--panel": options["panel"] or None, "--lan": options["lan"] or None, "--port": options["port"]}
    live_only |= {
        "--midi-out": midi_out,
        "--name": options["client_name"],
        "--osc": osc or None,
        "--link": link or None,
    }
    if files and (given := [flag for flag, value in live_only.items() if value is not None]):
        raise click.UsageError(f"{given[0]} is for a live device, so it cannot go with --file.")
    if files:
        return listen_to_files(files, bpm_range, metre, target_bpm, plugins, as_json, seconds)
    if stats:
        check_output(stats)
    begin = partial(
        listen,
        device=device_from(options),
        bpm_range=bpm_range,
        latency_s=latency_s,
        clock=clock,
        midi_out=midi_out,
        plugins=plugins,
        osc=osc,
        link=link,
        target_bpm=target_bpm,
        metre=metre,
    )
    with panel_from(options) as panel:
        session = start(begin, panel, seconds, needs_sound=bool(stats))
        if session and as_json:
            run_session(session, None, seconds, stats, lambda status: print_json(status.found, None))
        elif session:
            running_chain_of(session).part(OnsetDetector).is_prompt = False
            view = ListenView(panel.urls[0] if panel else None)
            run_session(session, view, seconds, stats, None if sys.stdout.isatty() else TempoLines())
    return 0
