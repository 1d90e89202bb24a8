"""The styles that a page can choose: built in, uploaded, or given on the command line."""

import hashlib
from contextlib import suppress
from pathlib import Path

from ...engine.errors import AgogicError
from ...engine.files.midi import MidiFile
from ...engine.files.paths import data_home
from ...engine.music.performance import performance_of
from ...offline.styling.loading import NAME_OF_ROWS, load_style
from ...offline.styling.reference import Reference
from ...plugins.style.style import BuiltIn, Style, built_in_styles
from .saved_settings import SavedSettings
from .uploads import Upload, naming

GIVEN, KEPT_REFERENCES = "given", 24


def reference_path(reference: str) -> Path:
    return data_home() / "references" / f"{reference}.mid"


class Styles:
    def __init__(self, saved: SavedSettings) -> None:
        self._saved = saved
        self._given: Style | None = None

    def add_given(self, style: Style) -> None:
        if not isinstance(style, BuiltIn) and self.id_of(style.name) == GIVEN:
            self._given = style

    def add(self, upload: Upload) -> str:
        """Keeps a copy. The oldest copies go when there are too many."""
        reference = hashlib.sha256(upload.content).hexdigest()[:16]
        path = reference_path(reference)
        with upload.saved(path) as written:
            Reference([performance_of(MidiFile(written).score)], upload.name)
        self._saved.keep_reference(reference, upload.name)
        unused = [key for key in self._saved.references if key != self._saved.settings.get("style")]
        for oldest in unused[:-KEPT_REFERENCES]:
            self._saved.keep_reference(oldest, None)
            with suppress(OSError):
                reference_path(oldest).unlink()
        return reference

    def listed(self) -> list[dict[str, str]]:
        rows = [(name, name.capitalize(), description) for name, description in built_in_styles().items()]
        rows += [(GIVEN, Path(self._given.name).name, "From the command line")] if self._given else []
        rows += [(key, name, "Learned from this performance") for key, name in self._saved.references.items()]
        return [dict(zip(("id", "name", "description"), row, strict=True)) for row in rows]

    def source(self, style_id: object) -> str:
        """A built-in name or a path."""
        if isinstance(style_id, str):
            if style_id in built_in_styles():
                return style_id
            if style_id in self._saved.references:
                return str(reference_path(style_id))
            if style_id == GIVEN and self._given:
                return self._given.name
        raise AgogicError("The panel has no such style. Choose another, or add its file again.")

    def for_a_job(self, style_id: object) -> str | list[list[float]]:
        """What another process can load. Rows that a program gave have no file."""
        source = self.source(style_id)
        if source == NAME_OF_ROWS and isinstance(self._given, Reference):
            return list(self._given.performances[0].notes.rows().tolist())
        return source

    def load(self, style_id: str) -> Style:
        if style_id == GIVEN and self._given:
            return self._given
        source = self.source(style_id)
        with naming(source, self._saved.references.get(style_id, source)):
            return load_style(source)

    def id_of(self, name: str | None) -> str | None:
        """From a `Style.name`."""
        if name is None or name in built_in_styles():
            return name
        return Path(name).stem if Path(name).stem in self._saved.references else GIVEN
