"""agogic render"""

from typing import Any

import click

from ...engine.parameters import BLOCK, RATE
from ..rendering.render import render_file
from .options import parameter_option, sound_from, sound_options
from .progress import progress_bar


@click.command()
@click.argument("music", metavar="IN.mid|IN.musicxml|NOTES.json")
@click.option("-o", "--output", required=True, metavar="OUT.wav", help="A .wav, .flac or .aiff file.")
@sound_options
@click.option("--live", is_flag=True, help="Style as `play` does, seeing only the past.")
@parameter_option(RATE)
@parameter_option(BLOCK)
def command(music: str, output: str, rate_hz: int, block_frames: int, live: bool, **options: Any) -> None:
    """Turn a MIDI file, a score or note objects, into sound."""
    with progress_bar("Rendering") as on_progress:
        duration_s = render_file(
            music,
            output,
            sound_from(options),
            rate_hz=rate_hz,
            block_frames=block_frames,
            live=live,
            on_progress=on_progress,
        )
    click.echo(f"{click.format_filename(output)}: {duration_s:.1f} s")
