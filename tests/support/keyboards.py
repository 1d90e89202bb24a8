"""Two keyboards on the engine's one JACK input, under any server."""

import time

from agogic.engine.hosts.cable_pace import CABLE_POLL_S
from tests.support.command import line_with
from tests.support.waiting import eventually


def assert_only_the_lost_keyboard_is_released(desk, engine):
    """The engine's MIDI output must be connected to the tape."""

    def heard(count):
        messages = []
        eventually(lambda: messages.extend(desk.heard_since()) or len(messages) >= count)
        return messages

    desk.add_keyboard()
    desk.heard_since()
    desk.connect(("daw:notes", "agogic:midi_in"), ("daw:other", "agogic:midi_in"))
    desk.change_keyboard({"senses": True})
    time.sleep(6 * CABLE_POLL_S)  # For the engine to see the cables.
    desk.take([[0, 0x90, 48, 90], [0, 0x90, 60, 90], [0, 0xB0, 64, 50]], 1024)
    desk.change_keyboard({"messages": [[0x90, 60, 80], [0x90, 72, 80], [0xB0, 64, 127]], "senses": False})
    line_with(engine, '"daw:other" has stopped answering')
    assert heard(8)[6:] == [[0x80, 72, 0], [0xB0, 64, 50]]

    desk.change_keyboard({"messages": [[0x90, 76, 80]]})
    heard(1)
    desk.unplug()
    assert heard(4) == [[0x80, 48, 0], [0x80, 60, 0], [0x80, 60, 0], [0xB0, 64, 0]]
    desk.unplug_keyboard()
    assert heard(1) == [[0x80, 76, 0]]
