"""agogic style"""

import json
from dataclasses import asdict

import click

from ...engine.errors import AgogicError
from ..rendering.manage_styles import StyleInfo, learn_style, learned_styles, remove_style, style_info
from ..rendering.stylize import styles
from .corpus import json_option
from .groups import command_group
from .main import BAD_INPUT
from .progress import progress_bar

command = command_group("Learn styles from performances, and keep them by name.")


@command.command()
@click.argument("references", metavar="REFERENCE...", nargs=-1, required=True)
@click.option("--name", required=True, metavar="NAME", help="What --style will know it by.")
def learn(references: tuple[str, ...], name: str) -> None:
    """Learn one style from one or more performances.

    A reference is a MIDI file, a recording of a solo piano, a style file or a learned style.
    """
    with progress_bar("Learning") as on_progress:
        found = learn_style(references, name, on_progress=on_progress)
    click.echo(f"{name}: {summary(found)}")


@command.command("list")
@json_option
def list_all(as_json: bool) -> int:
    """Show the built-in styles, and then the learned ones."""
    names, status = [*styles(), *learned_styles()], 0
    for name in names:
        try:
            found = style_info(name)
            shown = click.format_filename(name).ljust(max(map(len, names)))
            click.echo(json.dumps(asdict(found)) if as_json else f"{shown}  {summary(found)}")
        except AgogicError as error:
            click.echo(str(error), err=True)
            status = BAD_INPUT
    return status


@command.command()
@click.argument("name")
def remove(name: str) -> None:
    """Delete a learned style. The files that it was learned from are not touched."""
    remove_style(name)
    click.echo(f"Removed {click.format_filename(name)}.")


def summary(found: StyleInfo) -> str:
    velocity = f"velocity {found.velocity_mean:.0f} +/- {found.velocity_spread:.0f}"
    return f"{found.description}; {velocity}, legato {found.legato:.2f}, pedal {found.pedal_share:.0%}"
