"""The presets, as the pages list, save and delete them."""

from typing import Any

from ...engine.errors import AgogicError
from ...engine.files.text import valid_text
from ..live.preset_switch import PresetSwitch
from ..live.running_chain import RunningChain
from ..rendering.manage_presets import remove_preset, save_preset
from ..rendering.preset_files import checked_sound


def listed_presets(running: RunningChain | None) -> list[dict[str, Any]]:
    """Those that cannot be read come last, so that they can be deleted."""
    if not (running and (switch := running.find(PresetSwitch))):
        return []
    switch.read_again()
    programs, faults = {each.name: each.program for each in switch.presets}, switch.faults
    return [
        {"name": name, "program": programs.get(name), "can_play": name in programs}
        | {"trouble": valid_text(faults.get(name, ""))}
        for name in {**programs, **faults}
    ]


def change_presets(running: RunningChain, order: object) -> None:
    switch = running.part(PresetSwitch)
    match order:
        case {"save": str(name), "program": int() | None as program, "replace": bool(replace)}:
            preset = save_preset(name, checked_sound(running.sound.settings()), program=program, replace=replace)
            switch.chosen = preset.name
        case {"remove": str(name)}:
            remove_preset(name)
        case _:
            raise AgogicError("That is not among the panel's changes to the presets. Reload the page.")
    switch.read_again()
