"""agogic stylize"""

from typing import Any

import click

from ...offline.styling.options import METHODS, TIME_LIMIT
from ..rendering.stylize import stylize_file
from .options import auto_pedal_option, parameter_option, style_options
from .progress import progress_bar


@click.command()
@click.argument("midi", metavar="IN.mid|IN.musicxml")
@click.option("-o", "--output", required=True, metavar="OUT.mid", help="The styled file.")
@style_options(required=True)
@click.option("--live", is_flag=True, help="See only the past, as `play` does.")
@auto_pedal_option
@click.option("--method", type=click.Choice(METHODS), help="`paper` is the published baseline.  [default: autoencoder]")
@click.option("--pedal/--no-pedal", default=None, help="Pedal a piece that has none.  [default: pedal]")
@parameter_option(TIME_LIMIT, "none")
@click.option("--config", metavar="FILE", help="Settings as JSON. Flags override them.")
@click.option(
    "--plot", metavar="OUT.png", help="Draw the notes, pedal and tempo before and after, and the style space."
)
def command(midi: str, output: str, style: str, **options: Any) -> None:
    """Give a MIDI file or a score the touch of another performance."""
    with progress_bar("Styling") as on_progress:
        notes = stylize_file(midi, output, style, on_progress=on_progress, **options)
    click.echo(f"{click.format_filename(output)}: {notes} notes")
