"""All the checks."""

import logging

from ..live.devices import Device
from .check import Check
from .installation import check_piano, check_plug_in
from .keyboards import check_keyboards
from .sound import check_microphone, check_output


def doctor(*, device: Device | None = None) -> list[Check]:
    """Checks the audio system, latency, priority, microphone, MIDI ports, piano and plug-in. It makes no sound.

    Args:
        device: The output to try. None is the system's default.

    Example:
        >>> [check.name for check in agogic.doctor()]
        ['audio', 'latency', 'priority', 'microphone', 'midi', 'piano', 'plug-in']
    """
    device, hosts_log = device or Device(), logging.getLogger("agogic.engine.hosts")
    level = hosts_log.level
    hosts_log.setLevel(logging.ERROR)  # The checks say all that it would.
    try:
        return [*check_output(device), check_microphone(device), check_keyboards(), check_piano(), check_plug_in()]
    finally:
        hosts_log.setLevel(level)
