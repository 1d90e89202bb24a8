"""agogic preset"""

import json
from typing import Any

import click

from ...engine.errors import AgogicError
from ..rendering.manage_presets import check_parts, remove_preset, save_preset
from ..rendering.preset_files import KEPT_PARAMETERS, PROGRAM, Preset, kept_settings, read_presets
from ..rendering.sound import Sound
from .corpus import json_option
from .groups import command_group
from .main import BAD_INPUT
from .options import flag_of, kept_sound_options, parameter_option, sound_from

command = command_group("Keep a piano, a style and a sound under a name.")


@command.command()
@click.argument("name")
@kept_sound_options
@parameter_option(PROGRAM, "its own, or the first that is free")
@click.option("--replace", is_flag=True, help="Write over a preset of this name.")
def save(name: str, program: int | None, replace: bool, **options: Any) -> None:
    """Save these flags as a preset, for --preset, the panel and program changes."""
    click.echo(summary(save_preset(name, sound_from(options), program=program, replace=replace)))


@command.command("list")
@json_option
def list_all(as_json: bool) -> int:
    """Show each preset, after the number of the program change that chooses it."""
    found, faults = read_presets()
    troubles, width = list(faults.values()), max((len(preset.name) for preset in found), default=0)
    for preset in found:
        row = {"name": preset.name, "program": preset.program, "sound": kept_settings(preset.sound)}
        click.echo(json.dumps(row) if as_json else summary(preset, width))
        try:
            check_parts(preset, "corpus", "style")
        except AgogicError as error:
            troubles.append(str(error))
    for trouble in troubles:
        click.echo(trouble, err=True)
    if not (found or troubles or as_json):
        click.echo("There are no presets. Make one with: agogic preset save NAME", err=True)
    return BAD_INPUT if troubles else 0


@command.command()
@click.argument("name")
def remove(name: str) -> None:
    """Delete a preset. The others keep their programs."""
    remove_preset(name)
    click.echo(f"Removed {click.format_filename(name)}.")


def summary(preset: Preset, name_width: int = 0) -> str:
    """With the flags that would give its sound."""
    settings = kept_settings(preset.sound)
    flags = [f"--{part} {settings[part]}" for part in ("corpus", "style") if settings[part]]
    for parameter in KEPT_PARAMETERS:
        if (value := settings[parameter.name]) != getattr(Sound, parameter.name):
            flags.append(flag_of(parameter) + ("" if value is True else f" {value:g}"))
    return click.format_filename(f"{preset.program or '-':>3}  {preset.name:{name_width}}  {' '.join(flags)}")
