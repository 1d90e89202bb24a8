"""agogic daw"""

import click

from ...offline.corpora.library import SALAMANDER, default_corpus
from ..daw.manage import install_daw_plug_in, remove_daw_plug_in
from .groups import command_group

command = command_group("Install or remove the VST3, CLAP and LV2 plug-in.")


@command.command()
@click.option("--to", metavar="FOLDER", help="One folder for all three.  [default: those in which DAWs look]")
def install(to: str | None) -> None:
    """Put the plug-in where DAWs find it, with a piano ready to play."""
    for place in install_daw_plug_in(to=to):
        click.echo(f"Installed {click.format_filename(place)}")
    first_step = "restart your DAW" if to is None else "add that folder to your DAW's plug-in paths"
    click.echo(f'Next, {first_step}, let it scan for plug-ins, and put "Agogic" on a MIDI track.')
    if default_corpus() != SALAMANDER:
        click.echo(f"It plays the built-in piano. For the concert grand, run: agogic corpus install {SALAMANDER}")


@command.command()
def remove() -> None:
    """Remove the plug-in from wherever it was installed. Pianos and styles stay."""
    removed = [f"Removed {click.format_filename(place)}" for place in remove_daw_plug_in()]
    click.echo("\n".join(removed) or "The plug-in is not installed.")
