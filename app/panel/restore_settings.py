"""Starts a session as the panel last left it. What can no longer be had is named and left out."""

import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ...engine.errors import AgogicError
from ...engine.extensions import Extension
from ...offline.corpora.library import existing_corpus_folder, load_corpus
from ...plugins.effects.parameters import REVERB
from ...plugins.inlet.plugin import INVERT_PEDAL
from ...plugins.piano.parameters import VOICES, VOLUME
from ...plugins.style.parameters import AUTO_PEDAL, MAX_DELAY, STRENGTH
from ..live.session import Session, running_chain_of
from ..rendering.sound import TONE_PARAMETERS, Sound
from .saved_settings import SavedSettings
from .styles import Styles

FIRST, LAST = (STRENGTH, AUTO_PEDAL, VOLUME, REVERB), (VOICES, MAX_DELAY, INVERT_PEDAL)
SOUND_PARAMETERS = (*FIRST, *(each for each in TONE_PARAMETERS if each not in FIRST + LAST), *LAST)
"""In the order of the page: what a player reaches for most comes first."""

log = logging.getLogger(__name__)


def restored_sound(sound: Sound, saved: SavedSettings, given: Collection[str]) -> Sound:
    """The fields that were `given` stay as they are. The piano and style are loaded only to check them."""
    stored = {name: value for name, value in saved.settings.items() if name not in given and value is not None}
    changes: dict[str, Any] = {}
    for parameter in SOUND_PARAMETERS:
        if parameter.name in stored:
            with _or_left_out(parameter.name):
                changes[parameter.name] = parameter.check(stored[parameter.name])
    if "corpus" in stored:
        with _or_left_out("piano"):
            existing_corpus_folder(stored["corpus"])  # A name, never a path.
            load_corpus(stored["corpus"])
            changes["corpus"] = stored["corpus"]
    if "style" in stored:
        with _or_left_out("style"):
            styles = Styles(saved)
            source = styles.source(stored["style"])
            styles.load(stored["style"])
            changes["style"] = source
    if changed := [name for name, value in changes.items() if (value or 0) != (getattr(sound, name) or 0)]:
        log.info("As the panel was left: %s.", ", ".join(f"{name} {changes[name]}" for name in changed))
    return replace(sound, **changes)


def restore_the_rest(session: Session, saved: SavedSettings) -> None:
    """The keyboard, and the parameters of added plugins, where the command line has left them alone."""
    host = running_chain_of(session).host
    routing, port = host.routing, saved.settings.get("midi_port")
    if isinstance(port, str) and routing.takes_keys and routing.connects and routing.midi_in is None:
        with _or_left_out("MIDI port"):
            session.set_midi_port(port)
    for plugin in host.chain.plugins:
        for parameter in plugin.parameters if isinstance(plugin, Extension) else ():
            name = f"{plugin.name}.{parameter.name}"
            if name in saved.settings and parameter.name not in plugin.given_parameters:
                with _or_left_out(name):
                    session.set(name, saved.settings[name])


@contextmanager
def _or_left_out(what: str) -> Iterator[None]:
    try:
        yield
    except AgogicError as error:
        log.warning("The panel's last %s is not used. %s", what, error)
