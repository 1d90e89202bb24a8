"""The settings that were changed on the panel, kept from one run to the next."""

import json
import logging
import re
import threading
import time
from typing import Any

from ...engine.errors import AgogicError
from ...engine.files.paths import data_home, replacing
from ...engine.files.text import read_json
from .folders import try_to_make

FORMAT, VERSION, LARGEST_BYTES = "agogic-panel", 2, 1 << 20
READABLE_VERSIONS = (1, VERSION)
SETTLING_S = 0.5
REFERENCE_ID = re.compile("[0-9a-f]{16}")

log = logging.getLogger(__name__)


class SavedSettings:
    """A file that cannot be read is never written over. [any thread]"""

    def __init__(self) -> None:
        self._path, self._using = data_home() / "panel.json", threading.Lock()
        self._changes: dict[str, Any] = {}
        self._reference_changes: dict[str, str | None] = {}
        self._changed_s, self._has_warned = 0.0, False
        self.settings: dict[str, Any] = {}
        try:
            self.settings = self._read()
        except AgogicError as error:
            self._warn(error)

    @property
    def references(self) -> dict[str, str]:
        """The names of uploaded performances, by their ids."""
        return _references(self.settings, {})

    @property
    def is_due(self) -> bool:
        """A slider that is being dragged can wait."""
        return bool(self._changes) and time.monotonic() > self._changed_s + SETTLING_S

    def keep_reference(self, reference: str, name: str | None) -> None:
        """None forgets it."""
        with self._using:
            self._reference_changes[reference] = name
            self.settings["references"] = self._changes["references"] = _references(self.settings, {reference: name})

    def keep(self, name: str, value: object) -> None:
        with self._using:
            self.settings[name] = self._changes[name] = value
            self._changed_s = time.monotonic()

    def save(self) -> None:
        """Only the changes, since another engine may have saved its own."""
        with self._using:
            changes, self._changes = self._changes, {}
            references, self._reference_changes = self._reference_changes, {}
        if not changes:
            return
        try:
            stored = self._read()
            changes |= {"references": _references(stored, references)} if references else {}
            content = {"format": FORMAT, "version": VERSION, "settings": stored | changes}
            try_to_make(self._path.parent)
            with replacing(self._path) as temporary:
                temporary.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")
        except AgogicError as error:
            self._warn(error)

    def _read(self) -> dict[str, Any]:
        if not self._path.exists():
            return {}
        stored = read_json(self._path, LARGEST_BYTES)
        match stored:
            case {"settings": dict(settings)} if (
                stored.get("format") == FORMAT and stored.get("version") in READABLE_VERSIONS
            ):
                return settings
        raise AgogicError(f'"{self._path}" does not hold panel settings of version 1 or 2. Upgrade, or delete it.')

    def _warn(self, error: AgogicError) -> None:
        if not self._has_warned:
            self._has_warned = True
            log.warning("The panel's settings are not remembered. %s", error)


def _references(settings: dict[str, Any], changes: dict[str, str | None]) -> dict[str, str]:
    """The references, with those that have changed last."""
    stored = settings.get("references")
    pairs = stored.items() if isinstance(stored, dict) else ()
    kept = {key: str(name) for key, name in pairs if REFERENCE_ID.fullmatch(key) and key not in changes}
    return kept | {key: name for key, name in changes.items() if name is not None}
