"""agogic notes"""

import click

from ...engine.files.midi import MIDI_SUFFIXES
from ..analysis.notes import notes_and_tuning
from .progress import progress_bar


@click.command()
@click.argument("audio")
@click.option(
    "-o", "--output", required=True, metavar="NOTES.json", help="Note objects; or, ending in .mid, only MIDI."
)
@click.option("--midi", metavar="OUT.mid", help="Write the notes as MIDI too.")
@click.option("--tuning", "tuning_hz", type=float, metavar="HZ", help="The piano's A, if it is far from 440 Hz.")
def command(audio: str, output: str, midi: str | None, tuning_hz: float | None) -> None:
    """Turn a solo piano recording into note objects, which `render` plays back without its clicks and hiss."""
    only_midi = midi is None and output.lower().endswith(MIDI_SUFFIXES)
    with progress_bar("Finding notes") as on_progress:
        objects, midi = (None, output) if only_midi else (output, midi)
        notes, found_hz = notes_and_tuning(audio, None, objects, midi, tuning_hz, on_progress)
    if not len(notes):
        click.echo(f'No piano notes were heard in "{click.format_filename(audio)}".', err=True)
    click.echo(
        f"{click.format_filename(output)}: {len(notes)} notes" + f", tuned to A = {found_hz:.1f} Hz" * bool(len(notes))
    )
