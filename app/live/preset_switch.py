"""Changes a running sound to a preset, by its name or by a keyboard's program change."""

import logging
import threading
from contextlib import suppress

from ...bindings.library import PRESET_EVENT
from ...engine.errors import AgogicError
from ...engine.plugin import Block, Hears, Patience, Unhurried
from ...offline.corpora.library import default_corpus
from ...plugins.inlet.plugin import Inlet
from ..rendering.manage_presets import load_preset
from ..rendering.preset_files import Preset, existing_name, kept_settings, preset_folder, read_presets
from .live_sound import LiveSound

log = logging.getLogger(__name__)


class PresetSwitch(Unhurried):
    """It joins the worker that hears the inlet, which does the loading while the old sound plays on."""

    name = "presets"
    hears = Hears.REPORTS
    patience = Patience(preset_s=0)

    def __init__(self, inlet: Inlet) -> None:
        super().__init__()
        self._inlet, self._reading = inlet, threading.Lock()
        self._changed_ns: int | None = None
        self.chosen: str | None = None
        """The last that was chosen or saved, which counts if several sound alike."""
        self._settings: dict[str, dict[str, object]] = {}
        self.presets: list[Preset] = []
        self.faults: dict[str, str] = {}

    def attach(self, sound: LiveSound) -> None:
        """[chain stopped]"""
        self._sound = sound
        self.read_again()

    @property
    def playing(self) -> str | None:
        """The preset that the sound now is, however it came to be."""
        if not (saved := self._settings):
            return None
        now = self._sound.settings()
        names = [name for name, settings in saved.items() if settings == now]
        return self.chosen if self.chosen in names else next(iter(names), None)

    def choose(self, name: str) -> None:
        """[any thread]"""
        self._sound.change_to(load_preset(name := existing_name(name)))
        self.chosen = name
        self.read_again()

    def read_again(self) -> None:
        """[any thread]"""
        with self._reading:
            self._changed_ns, told = _folder_changed_ns(), self.faults
            self.presets, self.faults = read_presets()
            self._settings = {each.name: _as_played(each) for each in self.presets}
            self._inlet.reserve_programs(each.program for each in self.presets if each.program)
            for name, fault in self.faults.items():
                if fault != told.get(name):
                    log.warning("%s", fault)

    def tidy(self) -> None:
        """Another program may save or remove a preset at any time."""
        if _folder_changed_ns() != self._changed_ns:
            self.read_again()

    def process(self, block: Block) -> None:
        """Of the programs that a player has scrolled through, only the last is loaded."""
        if not len(programs := block.events["data1"][block.events["kind"] == PRESET_EVENT]):
            return
        number = int(programs[-1]) + 1
        if preset := next((each for each in self.presets if each.program == number), None):
            try:
                self.choose(preset.name)
                log.info('Program %d: the preset "%s".', number, preset.name)
            except AgogicError as error:
                log.warning("Program %d leaves the sound as it is. %s", number, error)


def _as_played(preset: Preset) -> dict[str, object]:
    """One that was written by hand may name no piano."""
    sound = preset.sound
    return kept_settings(sound) | {"corpus": sound.corpus or default_corpus(), "max_delay_s": sound.max_delay_s or None}


def _folder_changed_ns() -> int | None:
    with suppress(OSError):
        return preset_folder().stat().st_mtime_ns
    return None
