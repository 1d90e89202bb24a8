"""What a host shows of the plug-in. The build reads this, so it needs nothing that is compiled."""

from ...engine.parameters import Parameter
from ...plugins.effects.parameters import REVERB
from ...plugins.piano.parameters import RESONANCE, TRANSPOSE, TUNING, VELOCITY_CURVE, VOICES, VOLUME
from ...plugins.style.parameters import AUTO_PEDAL, MAX_DELAY, STRENGTH, STRENGTH_CC, STYLE_CC

LV2_URI = "urn:agogic:piano"
DESCRIPTION = "A sampled piano that phrases in the style of a performance"

PIANO = Parameter("piano", 0, 31, 0, "", "The corpus that is played", is_integer=True)
STYLE = Parameter("style", 0, 63, 0, "", "The performance that it phrases like", is_integer=True)
MENUS = (PIANO, STYLE)
CONTROLS = (
    *MENUS,
    STRENGTH,
    VOLUME,
    VELOCITY_CURVE,
    RESONANCE,
    REVERB,
    TUNING,
    TRANSPOSE,
    VOICES,
    AUTO_PEDAL,
    MAX_DELAY,
    STRENGTH_CC,
    STYLE_CC,
)
"""Sessions know each by its place and its range, so neither may change. New ones go at the end."""

STATUSES = {
    "ready": "Ready",
    "loading": "Loading",
    "piano_missing": "Piano missing; playing the built-in one",
    "piano_damaged": "Piano damaged; playing the built-in one",
    "piano_later": "Piano needs a later Agogic; playing the built-in one",
    "no_piano": "No piano; run: agogic daw install",
    "style_missing": "Style missing; playing as written",
    "style_unreadable": "Style unreadable; playing as written",
    "state_damaged": "Saved settings damaged; playing the built-in piano",
    "state_later": "Saved settings need a later Agogic; playing the built-in piano",
}
NO_STYLE_LABEL = "(none)"
# What LV2's menus give to the user's own pianos and styles. Each is exact as a float, even when printed in six digits.
NAMED_NUMBERS = range(100, 100_000)

HOME_NOTE, HOME_NOTE_HEADING = "home.txt", "agogic-home 1\n"
"""A file beside the plug-in, whose second line is the data folder that it was installed from."""


def title_of(control: Parameter) -> str:
    """Hosts show the unit apart."""
    name = control.name.removesuffix(f"_{control.unit.lower()}")
    return name.replace("_", " ").capitalize().replace(" cc", " CC")
