"""agogic render"""

from typing import Any

import click
from rich.console import Console
from rich.progress import Progress

from ...engine.parameters import BLOCK, RATE
from ..rendering import render_file
from .options import parameter_option, sound_from, sound_options


@click.command()
@click.argument("midi", metavar="IN.mid")
@click.option("-o", "--output", required=True, metavar="OUT.wav", help="A .wav, .flac or .aiff file.")
@sound_options
@parameter_option(RATE)
@parameter_option(BLOCK)
def command(midi: str, output: str, rate_hz: int, block_frames: int, **options: Any) -> None:
    """Turn a MIDI file into sound."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("Rendering", total=1)
        duration_s = render_file(
            midi,
            output,
            sound_from(options),
            rate_hz=rate_hz,
            block_frames=block_frames,
            on_progress=lambda share: progress.update(task, completed=share),
        )
    click.echo(f"{click.format_filename(output)}: {duration_s:.1f} s")
