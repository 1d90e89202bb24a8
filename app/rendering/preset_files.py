"""Presets in the data folder. Each is a file of its own, so that no damage and no save can cost another."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...engine.errors import AgogicError, quoted
from ...engine.files.names import names_in, spelt_as_among
from ...engine.files.paths import data_home, replacing, writing
from ...engine.files.text import read_json
from ...engine.parameters import Parameter
from ...plugins.style.parameters import AUTO_PEDAL, MAX_DELAY, STRENGTH
from .sound import TONE_PARAMETERS, Sound

FORMAT, VERSION, SUFFIX, LARGEST_BYTES = "agogic-preset", 1, ".json", 1 << 20
PROGRAM = Parameter("program", 0, 128, 0, "", "The program change that chooses it, counted from 1; 0 is none", True)
KEPT_PARAMETERS = (STRENGTH, MAX_DELAY, AUTO_PEDAL, *TONE_PARAMETERS)
KEPT_FIELDS = ("corpus", "style", *(parameter.name for parameter in KEPT_PARAMETERS))
"""Those of `Sound`. The others describe a keyboard or a file, or cannot change while the sound runs."""


@dataclass(frozen=True)
class Preset:
    name: str
    program: int | None
    """The program change that chooses it, from 1 to 128."""
    sound: Sound


def preset_folder() -> Path:
    return data_home() / "presets"


def preset_path(name: str) -> Path:
    return preset_folder() / f"{name}{SUFFIX}"


def preset_names() -> list[str]:
    return names_in(preset_folder(), SUFFIX)


def spelt_name(name: str) -> str | None:
    """As the folder has it, since case does not matter."""
    return spelt_as_among(str(name), preset_names())


def existing_name(name: str) -> str:
    if found := spelt_name(name):
        return found
    raise AgogicError(f'There is no preset "{name}". Saved: {quoted(preset_names())}.')


def kept_settings(sound: Sound) -> dict[str, Any]:
    return {name: getattr(sound, name) for name in KEPT_FIELDS}


def checked_sound(settings: dict[str, Any]) -> Sound:
    """What is left out has its default."""
    if unknown := sorted(settings.keys() - set(KEPT_FIELDS)):
        raise AgogicError(f"A preset has no setting {quoted(unknown)}.")
    checked = dict(settings)
    for name in ("corpus", "style"):
        if not isinstance(checked.get(name), str | None):
            raise AgogicError(f"{name} must be a name or a path, not {checked[name]!r}.")
    for parameter in KEPT_PARAMETERS:
        if (value := checked.get(parameter.name, getattr(Sound, parameter.name))) is not None or parameter != MAX_DELAY:
            checked[parameter.name] = parameter.check(value)
    checked[AUTO_PEDAL.name] = bool(checked[AUTO_PEDAL.name])
    return Sound(**checked)


def read_preset(name: str) -> Preset:
    path = preset_path(name)
    match read_json(path, LARGEST_BYTES):
        case {"format": kind, "version": int(version)} if kind == FORMAT and version > VERSION:
            raise AgogicError(f'"{path}" is a preset from a later version of Agogic. Upgrade to use it.')
        case {"format": kind, "version": version, "sound": dict(settings), **rest} if (
            kind == FORMAT and version == VERSION and rest.keys() <= {"program"}
        ):
            try:
                program: Any = rest.get("program") or 0
                return Preset(name, int(PROGRAM.check(program)) or None, checked_sound(settings))
            except AgogicError as error:
                raise AgogicError(f'The preset "{path}" cannot be read. {error} Correct it.') from error
    raise AgogicError(f'"{path}" does not hold a preset. Correct it, or remove it.')


def read_presets() -> tuple[list[Preset], dict[str, str]]:
    """Those that can be read, in the order of their programs; and by its name, what is wrong with any."""
    found, faults = list[Preset](), dict[str, str]()
    for name in preset_names():
        try:
            preset = read_preset(name)
        except AgogicError as error:
            faults[name] = str(error)
            continue
        if rival := next((each for each in found if preset.program and each.program == preset.program), None):
            faults[name] = f'Program {rival.program} chooses the preset "{rival.name}", so "{name}" needs another.'
            preset = Preset(name, None, preset.sound)
        found.append(preset)
    return sorted(found, key=lambda preset: preset.program or PROGRAM.high + 1), faults


def write_preset(preset: Preset) -> None:
    content = {"format": FORMAT, "version": VERSION, "program": preset.program, "sound": kept_settings(preset.sound)}
    path = preset_path(preset.name)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")
