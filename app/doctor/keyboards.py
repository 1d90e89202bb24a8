"""Looks at the MIDI inputs."""

from ...engine.errors import quoted
from ...engine.hosts.jack_server import RESTARTING_COMMAND, StalledError
from ...engine.hosts.midi_library import installing_command, missing_midi
from ...engine.hosts.midi_ports import is_keyboard
from ..live.devices import midi_devices
from .check import ADVICE, OK, Check


def check_keyboards() -> Check:
    try:
        inputs = [device for device in midi_devices() if device.kind == "midi"]
    except StalledError:
        return Check("midi", ADVICE, "The ports are not known while PipeWire does not answer.", RESTARTING_COMMAND)
    if keyboards := [device.name for device in inputs if device.is_default]:
        return Check("midi", OK, quoted(keyboards))
    if others := [device.name for device in inputs if is_keyboard(device.name)]:
        finding = f"No keyboard was found, but these ports can be named: {quoted(others)}."
        return Check("midi", ADVICE, finding, f'agogic play --midi "{others[0]}"')
    if missing := missing_midi():
        return Check("midi", ADVICE, missing, installing_command())
    return Check("midi", ADVICE, "No keyboard was found. Plug one in, or play the page's keys.", "agogic play --panel")
