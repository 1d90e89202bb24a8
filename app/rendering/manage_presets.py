"""Saving, listing, loading and removing named sounds."""

import dataclasses
import logging
import os
from pathlib import Path
from typing import Any

from ...engine.errors import AgogicError
from ...engine.files.names import check_name
from ...offline.ahdsr.files import names_json
from ...offline.corpora.library import corpus_names, default_corpus, load_corpus
from ...offline.styling.library import Learned, learned_name
from ...offline.styling.loading import load_style
from ...plugins.style.style import BuiltIn, Style, built_in_styles
from . import preset_files as files
from .preset_files import KEPT_FIELDS, PROGRAM, Preset
from .sound import Sound

log = logging.getLogger(__name__)


def save_preset(name: str, sound: Sound, *, program: int | None = None, replace: bool = False) -> Preset:
    """Keeps a piano, a style and the settings of their sound under a name.

    Args:
        name: Case does not matter.
        sound: Its style must be a name or one file. Its controllers, `invert_pedal`, `free_time` and plugins are not
            kept.
        program: The program change that chooses it, from 1 to 128; 0 is none. None is the one that it had, or for a
            new preset the first that is free.
        replace: Write over a preset of this name.

    Example:
        >>> agogic.save_preset("Baroque", agogic.Sound(style="crisp", tuning_hz=415)).program
        1
    """
    check_name(name, "preset", (files.SUFFIX,))
    taken = files.spelt_name(name)
    before = files.read_preset(taken) if taken else None  # One that cannot be read is never written over.
    if before and not replace:
        raise AgogicError(f'There is already a preset "{taken}". Choose another name, or use --replace.')
    preset = Preset(taken or name, _program_for(program, before), _lasting(sound))
    files.write_preset(preset)
    others = [field.name for field in dataclasses.fields(Sound) if field.name not in KEPT_FIELDS]
    if lost := [each for each in others if getattr(sound, each) not in (getattr(Sound, each), [])]:
        log.warning("A preset does not keep %s.", " or ".join(lost))
    return preset


def presets() -> list[Preset]:
    """The saved presets, in the order of their programs. One that cannot be read is left out, with a warning.

    Example:
        >>> _ = agogic.save_preset("Hall", agogic.Sound(reverb=0.6), program=12)
        >>> [(preset.program, preset.name, preset.sound.reverb) for preset in agogic.presets()]
        [(12, 'Hall', 0.6)]
    """
    found, faults = files.read_presets()
    for fault in faults.values():
        log.warning("%s", fault)
    return found


def load_preset(name: str, **changes: Any) -> Sound:
    """The sound of a preset, for `play` and `render`.

    Args:
        name: That of one of `presets()`.
        changes: Fields of `Sound`, which take the place of the preset's.

    Example:
        >>> _ = agogic.save_preset("Ballad", agogic.Sound(style="singing", reverb=0.6))
        >>> sound = agogic.load_preset("ballad", reverb=0.1)
        >>> sound.style, sound.reverb
        ('singing', 0.1)
    """
    preset = files.read_preset(files.existing_name(name))
    check_parts(preset, *(part for part in ("corpus", "style") if part not in changes))
    return dataclasses.replace(preset.sound, **changes)


def remove_preset(name: str) -> None:
    """Deletes a preset. The others keep their programs.

    Args:
        name: That of a preset, even one that cannot be read.

    Example:
        >>> agogic.remove_preset(agogic.save_preset("Trial", agogic.Sound()).name)
        >>> agogic.presets()
        []
    """
    path = files.preset_path(files.existing_name(name))
    try:
        path.unlink()
    except OSError as error:
        raise AgogicError(f'"{path}" could not be removed: {error.strerror}.') from error


def check_parts(preset: Preset, *parts: str) -> None:
    """Raises if the "corpus" or the "style" has gone since the preset was saved."""
    for part in parts:
        wanted = getattr(preset.sound, part)
        if wanted is not None and not (_has_corpus(wanted) if part == "corpus" else _has_style(wanted)):
            raise AgogicError(
                f'The preset "{preset.name}" needs the {"piano" if part == "corpus" else part} "{wanted}", which is '
                f"gone. Bring it back, or choose another with --{part}."
            )


def corpus_source(name: str) -> str:
    """What loads it again, from any folder."""
    return str(Path(name).absolute()) if names_json(name) else name


def style_source(style: Style) -> str:
    """What loads it again, from any folder, if it came from a name or one file."""
    return style.name if isinstance(style, BuiltIn | Learned) else str(Path(style.name).absolute())


def _has_corpus(name: str) -> bool:
    return os.path.isfile(name) if names_json(name) else name in corpus_names()  # noqa: PTH113


def _has_style(name: str) -> bool:
    return bool(name.casefold() in built_in_styles() or learned_name(name) or os.path.isfile(name))  # noqa: PTH113


def _lasting(sound: Sound) -> Sound:
    """With the default piano named, so that installing another does not change the preset."""
    if not isinstance(sound.style, str | os.PathLike | None):
        raise AgogicError("A preset keeps a style by its name or its file. Give it a name first, with learn_style.")
    corpus = default_corpus() if sound.corpus is None else str(sound.corpus)
    load_corpus(corpus)
    style = None if sound.style is None else style_source(load_style(sound.style))
    return files.checked_sound(files.kept_settings(sound) | {"corpus": corpus_source(corpus), "style": style})


def _program_for(wanted: int | None, before: Preset | None) -> int | None:
    if wanted is None and before:
        return before.program
    owners = {each.program: each.name for each in files.read_presets()[0] if not before or each.name != before.name}
    if wanted is None:
        return next((number for number in range(1, int(PROGRAM.high) + 1) if number not in owners), None)
    if (number := int(PROGRAM.check(wanted))) in owners:
        raise AgogicError(
            f'Program {number} chooses the preset "{owners[number]}". Choose another, or change that one.'
        )
    return number or None
