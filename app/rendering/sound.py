"""The settings of the instrument, and the chain of plugins that follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...engine.extensions import Chosen, extensions
from ...engine.plugin import Plugin
from ...offline.corpora.library import load_corpus
from ...offline.styling.loading import StyleSource, load_style
from ...plugins.effects.limiter import Limiter
from ...plugins.effects.parameters import REVERB
from ...plugins.effects.room import Room
from ...plugins.piano.parameters import RESONANCE, TRANSPOSE, TUNING, VELOCITY_CURVE, VOICES, VOLUME
from ...plugins.piano.plugin import Piano
from ...plugins.style.parameters import STRENGTH, STRENGTH_CC, STYLE_CC
from ...plugins.style.plugin import Styler

TONE_PARAMETERS = (*Piano.parameters, *Room.parameters)
"""Each is a field of `Sound`, and gets a flag and a slider on the panel."""


@dataclass(frozen=True, kw_only=True)
class Sound:
    """The settings of the instrument, for `render` and `play`.

    Args:
        corpus: The piano: a name, or a file from `fit_corpus`. None is "salamander" if installed, else "model".
        style: A style's name or file; or a performance: a MIDI file, a piano recording, a list of them, or rows.
            None plays as written.
        strength: How far the style takes over, from 0 to 1.
        max_delay_s: The longest that the style may delay a note. None is 0 live, and otherwise what phrasing needs.
        strength_cc: The MIDI controller that sets the strength; 0 is none.
        style_cc: The MIDI controller that chooses the style; 0 is none.
        free_time: Let the style give a mechanical file a pianist's time. None is True for MusicXML.
        auto_pedal: Pedal with the harmony, as much as the style does, until a real pedal moves. It needs no style.
        invert_pedal: Turn the sustain pedal round, for a keyboard or a MIDI file whose pedal works backwards.
        voices: The most notes that sound at once.
        volume_db: The level before the limiter, from -60 to 12.
        velocity_curve: The touch, from -1 for heavy to 1 for light.
        tuning_hz: The pitch of the A above middle C.
        transpose: Moves every note by so many semitones.
        resonance: How much other strings ring in sympathy under the pedal, from 0 to 1.
        reverb: How much of the room is heard, from 0 to 1.
        plugins: Effects and analysers, as instances or by name. They run after the room and before the limiter.

    Example:
        >>> baroque = agogic.Sound(style="crisp", tuning_hz=415, reverb=0.1)
        >>> agogic.render("piece.mid", baroque).any().item()
        True
    """

    corpus: str | None = None
    style: StyleSource | None = None
    strength: float = STRENGTH.default
    max_delay_s: float | None = None
    strength_cc: int = int(STRENGTH_CC.default)
    style_cc: int = int(STYLE_CC.default)
    auto_pedal: bool = False
    invert_pedal: bool = False
    free_time: bool | None = None
    voices: int = int(VOICES.default)
    volume_db: float = VOLUME.default
    velocity_curve: float = VELOCITY_CURVE.default
    tuning_hz: float = TUNING.default
    transpose: int = int(TRANSPOSE.default)
    resonance: float = RESONANCE.default
    reverb: float = REVERB.default
    plugins: Sequence[Chosen] = ()


def playing_plugins(sound: Sound, may_gain_style: bool = False) -> list[Plugin]:
    """The chain from MIDI to sound."""

    def values_for(plugin: type[Plugin]) -> dict[str, float]:
        return {parameter.name: parameter.check(getattr(sound, parameter.name)) for parameter in plugin.parameters}

    sound = sound if sound.max_delay_s is not None else replace(sound, max_delay_s=0)
    style_values, piano_values, room = values_for(Styler), values_for(Piano), Room(**values_for(Room))
    style = None if sound.style is None else load_style(sound.style)
    if not style and not may_gain_style:
        style_values[STYLE_CC.name] = 0  # A file's controller must not bring in a style that nobody asked for.
    stylers = [Styler(style, **style_values)] if style or may_gain_style or sound.auto_pedal else []
    return [
        *stylers,
        Piano(load_corpus(sound.corpus), isa=None, **piano_values),
        room,
        *extensions(sound.plugins),
        Limiter(),
    ]
