"""agogic notes"""

import click

from ...engine.files.midi import MIDI_SUFFIXES
from ..analysis.notes import find_notes
from .progress import progress_bar


@click.command()
@click.argument("audio")
@click.option(
    "-o", "--output", required=True, metavar="NOTES.json", help="Note objects; or, ending in .mid, only MIDI."
)
@click.option("--midi", metavar="OUT.mid", help="Write the notes as MIDI too.")
def command(audio: str, output: str, midi: str | None) -> None:
    """Turn a solo piano recording into note objects, which `render` plays back without its clicks and hiss."""
    only_midi = midi is None and output.lower().endswith(MIDI_SUFFIXES)
    with progress_bar("Finding notes") as on_progress:
        rows = find_notes(
            audio, output=None if only_midi else output, midi=output if only_midi else midi, on_progress=on_progress
        )
    if not len(rows):
        click.echo(f'No piano notes were heard in "{click.format_filename(audio)}".', err=True)
    click.echo(f"{click.format_filename(output)}: {len(rows)} notes")
