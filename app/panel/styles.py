"""The styles that a page can choose: built in, learned, uploaded, or given on the command line."""

import hashlib
from contextlib import suppress
from pathlib import Path

from ...engine.errors import AgogicError
from ...engine.files.midi import MidiFile
from ...engine.files.paths import data_home
from ...engine.music.performance import performance_of
from ...offline.styling.library import learned_names
from ...offline.styling.loading import Kind, kind_of, load_style
from ...offline.styling.reference import Reference
from ...offline.styling.style_file import STYLE_SUFFIX, StoredStyle, save_style
from ...plugins.style.style import Style, built_in_styles
from ..rendering.preset_files import read_presets
from .saved_settings import SavedSettings
from .uploads import Upload, naming

GIVEN, LEARNED, KEPT_REFERENCES = "given", "learned:", 24


def reference_path(reference: str, is_style_file: bool = False) -> Path:
    """A recording is kept as the style file that was learned from it."""
    path = data_home() / "references" / f"{reference}{STYLE_SUFFIX}"
    return path if is_style_file or path.exists() else path.with_suffix(".mid")


class Styles:
    def __init__(self, saved: SavedSettings) -> None:
        self._saved = saved
        self._given: Reference | None = None
        self._learned = learned_names()
        """As last listed, since `id_of` is asked too often to look at the disk."""

    def add_given(self, style: Style) -> None:
        self._learned = learned_names()
        if isinstance(style, Reference) and self.id_of(style.name) == GIVEN:
            self._given = style

    def add(self, upload: Upload) -> str:
        """Keeps a copy of a MIDI file or a style file. The oldest unused copies go when there are too many."""
        reference = hashlib.sha256(upload.content).hexdigest()[:16]
        is_style_file = kind_of(upload.name, upload.content) == Kind.STYLE
        with upload.saved(reference_path(reference, is_style_file)) as written:
            if is_style_file:
                StoredStyle(written, upload.name)
            else:
                Reference([performance_of(MidiFile(written).score)], upload.name)
        self._saved.keep_reference(reference, upload.name)
        used = [self._saved.settings.get("style"), *(self.id_of(str(each.sound.style)) for each in read_presets()[0])]
        unused = [key for key in self._saved.references if key not in used]
        for oldest in unused[:-KEPT_REFERENCES]:
            self._saved.keep_reference(oldest, None)
            with suppress(OSError):
                reference_path(oldest).unlink()
        return reference

    def listed(self) -> list[dict[str, str]]:
        self._learned = learned_names()
        rows = [(name, name.capitalize(), description) for name, description in built_in_styles().items()]
        rows += [(LEARNED + name, name, "One of your learned styles") for name in self._learned]
        rows += [(GIVEN, self.shown_name(GIVEN), "From the command line or a preset")] if self._given else []
        rows += [(key, name, "Learned from this performance") for key, name in self._saved.references.items()]
        return [dict(zip(("id", "name", "description"), row, strict=True)) for row in rows]

    def source(self, style_id: object) -> str:
        """A style's name or a path."""
        if isinstance(style_id, str):
            if style_id in built_in_styles():
                return style_id
            if style_id in [LEARNED + name for name in learned_names()]:
                return style_id.removeprefix(LEARNED)
            if style_id in self._saved.references:
                return str(reference_path(style_id))
            if style_id == GIVEN and self._given:
                return self._given.name
        raise AgogicError("The panel has no such style. Choose another, or add its file again.")

    def shown_name(self, style_id: str) -> str:
        if style_id == GIVEN and self._given:
            return Path(self._given.name).name
        return self._saved.references.get(style_id, style_id.removeprefix(LEARNED))

    def for_a_job(self, style_id: object, folder: Path) -> str:
        """What another process can load. The given style may have no file, or be slow to learn, so it gets one."""
        if style_id != GIVEN or not self._given:
            return self.source(style_id)
        if not (path := folder / f"{GIVEN}{STYLE_SUFFIX}").exists():
            save_style(path, self._given.performances, self._given.live())
        return str(path)

    def load(self, style_id: str) -> Style:
        if style_id == GIVEN and self._given:
            return self._given
        source = self.source(style_id)
        with naming(source, self.shown_name(style_id)):
            return load_style(source)

    def id_of(self, name: str | None) -> str | None:
        """From a `Style.name`."""
        if name is None or name in built_in_styles():
            return name
        if name in self._learned:
            return LEARNED + name
        return Path(name).stem if Path(name).stem in self._saved.references else GIVEN
