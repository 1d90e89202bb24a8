"""The groups of flags that commands share. Those for numbers are made from the plugins' parameters."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click
from click.core import ParameterSource

from ...engine.hosts.audio_devices import BACKENDS
from ...engine.parameters import BLOCK, RATE, Parameter
from ...offline.styling.performing import RUBATO_DELAY_S
from ...plugins.inlet.plugin import INVERT_PEDAL
from ...plugins.style.parameters import AUTO_PEDAL, MAX_DELAY, STRENGTH, STRENGTH_CC, STYLE_CC
from ..live.devices import Device
from ..live.target import TARGET
from ..rendering.manage_presets import load_preset
from ..rendering.sound import TONE_PARAMETERS, Sound
from ..rendering.stylize import styles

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
    text = f"One of {', '.join(styles())}; a learned style; or a MIDI performance or piano recording to learn from."
    style = click.option("--style", metavar="NAME|REF.mid|RECORDING", required=required, help=text)
    delay = parameter_option(MAX_DELAY, f"0 live; {RUBATO_DELAY_S:g} for a mechanical file")
    return together(style, parameter_option(STRENGTH, f"{STRENGTH.default:g}" if required else None), delay)


def style_options(required: bool = False) -> Decorator:
    text = "Let a mechanical file take a pianist's time.  [default: only MusicXML]"
    return together(kept_style_options(required), click.option("--free-time/--no-free-time", default=None, help=text))


def _numbers(_context: click.Context, _option: click.Parameter, text: str | None) -> tuple[int, ...] | None:
    try:
        return None if text is None else tuple(map(int, text.split(",")))
    except ValueError as error:
        raise click.BadParameter(f"{text!r} is not one or two numbers, such as 3,4.") from error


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
device_options = together(
    click.option(
        "--backend", type=click.Choice(BACKENDS), default="auto", help="`auto` is JACK or PipeWire if one runs."
    ),
    click.option("--device", "name", metavar="NAME", help="Part of a name from `agogic devices`."),
    parameter_option(RATE, "the device's"),
    parameter_option(BLOCK),
    click.option("--host-api", metavar="NAME", help="PortAudio's way to the device, such as ALSA or WASAPI."),
    click.option("--exclusive", is_flag=True, help="On Windows, take the device for Agogic alone: less latency."),
    click.option("--channels", metavar="N[,N]", callback=_numbers, help="The device's channels.  [default: 1,2]"),
    click.option("--connect/--no-connect", default=True, help="Connect JACK ports and keyboards without being asked."),
    click.option("--name", "client_name", metavar="CLIENT", help="The name of its own ports.  [default: agogic]"),
)
live_options = together(
    click.option("--seconds", type=click.FloatRange(0), metavar="S", help="Stop after this long."),
    click.option("--stats", metavar="OUT.json", help="Write counts and loads here at the end."),
    click.option("--clock", is_flag=True, help="Send MIDI clock, locked to the tracked beat."),
    click.option("--midi-out", metavar="PORT", help="Also send the styled notes and the clock to this port."),
    click.option(
        "--osc", multiple=True, metavar="HOST:PORT", help="Send the beat as OSC. Repeat it for more receivers."
    ),
    click.option("--link", is_flag=True, help="Lead Ableton Link peers in tempo and phase. Needs agogic[link]."),
    parameter_option(TARGET, "as each song begins"),
)


def given_fields(options: dict[str, Any]) -> list[str]:
    """Those of `Sound` that have a flag on the command line, even one at its default."""
    source_of = click.get_current_context().get_parameter_source
    names = [field.name for field in fields(Sound) if field.name in options]
    return [name for name in names if source_of(name) == ParameterSource.COMMANDLINE]


def sound_from(options: dict[str, Any]) -> Sound:
    given = {name: options[name] for name in given_fields(options)}
    return Sound(**given) if options["preset"] is None else load_preset(options["preset"], **given)


def device_from(options: dict[str, Any]) -> Device:
    return Device(**{field.name: options[field.name] for field in fields(Device)})
