"""agogic stylize"""

import click

from ..stylizing import stylize_file
from .options import style_options


@click.command()
@click.argument("midi", metavar="IN.mid")
@click.option("-o", "--output", required=True, metavar="OUT.mid", help="The styled file.")
@style_options(required=True)
@click.option("--live", is_flag=True, help="See only the past, as `play` does. There is no other method yet.")
def command(midi: str, output: str, style: str, live: bool, strength: float, max_delay_s: float) -> None:
    """Give a MIDI file the touch of another performance."""
    notes = stylize_file(midi, output, style, live=live, strength=strength, max_delay_s=max_delay_s)
    click.echo(f"{click.format_filename(output)}: {notes} notes")
