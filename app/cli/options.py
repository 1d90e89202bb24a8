"""The groups of flags that commands share. Those for numbers are made from the plugins' parameters."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click
from click.core import ParameterSource

from ...engine.parameters import Parameter
from ...offline.styling.options import RUBATO_DELAY_S
from ...plugins.inlet.plugin import INVERT_PEDAL
from ...plugins.style.parameters import AUTO_PEDAL, MAX_DELAY, STRENGTH, STRENGTH_CC, STYLE_CC
from ...plugins.style.style import built_in_styles
from ..rendering.manage_presets import load_preset
from ..rendering.sound import TONE_PARAMETERS, Sound

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def flag_of(parameter: Parameter) -> str:
    """The name without its unit."""
    return "--" + parameter.name.removesuffix(f"_{parameter.unit.lower()}").replace("_", "-")


def switch_option(parameter: Parameter) -> Decorator:
    """It can be turned off too, since a preset or the panel may have turned it on."""
    flag = flag_of(parameter)
    return click.option(f"{flag}/--no-{flag.removeprefix('--')}", default=False, help=f"{parameter.description}.")


def parameter_option(parameter: Parameter, default_text: str | None = None) -> Decorator:
    """With `default_text`, the default is None, and described by that."""
    number_range: Any = click.IntRange if parameter.is_integer else click.FloatRange
    return click.option(
        flag_of(parameter),
        parameter.name,
        type=number_range(parameter.low, parameter.high),
        default=None if default_text else parameter.default,
        show_default=default_text or True,
        metavar=parameter.unit.upper() or "N",
        help=f"{parameter.description}.",
    )


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def kept_style_options(required: bool = False) -> Decorator:
    names = ", ".join(built_in_styles())
    text = f"One of {names}; a learned style; or a MIDI performance or piano recording to learn from."
    style = click.option("--style", metavar="NAME|REF.mid|RECORDING", required=required, help=text)
    delay = parameter_option(MAX_DELAY, f"0 live; {RUBATO_DELAY_S:g} for a mechanical file")
    return together(style, parameter_option(STRENGTH, f"{STRENGTH.default:g}" if required else None), delay)


def style_options(required: bool = False) -> Decorator:
    text = "Let a mechanical file take a pianist's time.  [default: only MusicXML]"
    return together(kept_style_options(required), click.option("--free-time/--no-free-time", default=None, help=text))


plugin_option = click.option(
    "--plugin", "plugins", multiple=True, metavar="NAME[:KEY=N,...]", help="Add an installed effect or analyser."
)
auto_pedal_option = click.option("--auto-pedal", is_flag=True, help=f"{AUTO_PEDAL.description}.")
piano_options = together(
    click.option("--preset", metavar="NAME", help="Start from a saved piano, style and sound. Other flags win."),
    click.option("--corpus", metavar="NAME", help="The piano to play.  [default: salamander if installed, else model]"),
)
kept_sound_options = together(
    piano_options, kept_style_options(), switch_option(AUTO_PEDAL), *map(parameter_option, TONE_PARAMETERS)
)
sound_options = together(
    piano_options,
    style_options(),
    switch_option(AUTO_PEDAL),
    switch_option(INVERT_PEDAL),
    *map(parameter_option, (STRENGTH_CC, STYLE_CC, *TONE_PARAMETERS)),
    plugin_option,
)


def given_fields(options: dict[str, Any]) -> list[str]:
    """Those of `Sound` that have a flag on the command line, even one at its default."""
    source_of = click.get_current_context().get_parameter_source
    names = [field.name for field in fields(Sound) if field.name in options]
    return [name for name in names if source_of(name) == ParameterSource.COMMANDLINE]


def sound_from(options: dict[str, Any]) -> Sound:
    given = {name: options[name] for name in given_fields(options)}
    return Sound(**given) if options["preset"] is None else load_preset(options["preset"], **given)
