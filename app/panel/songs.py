"""The list of songs with their tempi, kept from one run to the next, and which of them is being played."""

import json
import secrets
import threading
from dataclasses import dataclass, field, replace
from typing import Any

from ...engine.errors import AgogicError
from ...engine.files.paths import data_home, replacing
from ...engine.files.text import read_json, valid_text
from ..live.target import TARGET
from .folders import try_to_make

FORMAT, VERSION, LARGEST_BYTES = "agogic-songs", 1, 1 << 20
MOST_SONGS, LONGEST_NAME = 500, 100


@dataclass(frozen=True)
class Song:
    name: str
    bpm: float | None
    id: str = field(default_factory=lambda: secrets.token_hex(8), compare=False)
    """For the pages, whose list may be a moment old. It is not stored."""


def checked_song(name: object, bpm: object) -> Song:
    if not isinstance(name, str) or not 0 < len(name := " ".join(valid_text(name).split())) <= LONGEST_NAME:
        raise AgogicError(f"A song needs a name of 1 to {LONGEST_NAME} characters.")
    if bpm is None:
        return Song(name, None)
    if not isinstance(bpm, int | float) or not TARGET.low <= bpm <= TARGET.high:
        raise AgogicError(f'The tempo of "{name}" must be a number from {TARGET.range_text}, not {bpm!r}.')
    return Song(name, bpm)


class Songs:
    """Each change starts from the file and is saved at once. One that cannot be read is never written over.

    [any thread]
    """

    def __init__(self) -> None:
        self._path, self._using = data_home() / "songs.json", threading.Lock()
        self._songs: list[Song] = []
        self._chosen_id: str | None = None

    @property
    def chosen(self) -> Song | None:
        return next((song for song in self._songs if song.id == self._chosen_id), None)

    def listed(self) -> dict[str, Any]:
        with self._using:
            try:
                self._read()
                trouble = None
            except AgogicError as error:
                trouble = valid_text(str(error))
            songs = [vars(song) for song in self._songs]
            return {"list": songs, "chosen": self.chosen and self.chosen.id, "trouble": trouble}

    def change(self, order: object) -> None:
        with self._using:
            match order:
                case {"choose": None}:
                    self._chosen_id = None
                case {"choose": str(song_id)}:
                    self._chosen_id = self._songs[self._index(song_id)].id
                case {"step": -1 | 1 as step}:
                    self._step(int(step))
                case _:
                    self._read()
                    self._write(self._edited(order))

    def _step(self, step: int) -> None:
        """From no song, either way leads to the first. At an end of the list it stays."""
        if self._songs:
            index = self._index(chosen.id) + step if (chosen := self.chosen) else 0
            self._chosen_id = self._songs[min(max(index, 0), len(self._songs) - 1)].id

    def _edited(self, order: object) -> list[Song]:
        songs = self._songs.copy()
        match order:
            case {"add": {"name": name, "bpm": bpm}}:
                if len(songs) >= MOST_SONGS:
                    raise AgogicError(f"The list holds at most {MOST_SONGS} songs. Remove one.")
                songs.append(checked_song(name, bpm))
            case {"edit": str(song_id), "name": name, "bpm": bpm}:
                songs[self._index(song_id)] = replace(checked_song(name, bpm), id=song_id)
            case {"move": str(song_id), "by": int(places)}:
                index = self._index(song_id)
                songs.insert(min(max(index + places, 0), len(songs)), songs.pop(index))
            case {"remove": str(song_id)}:
                del songs[self._index(song_id)]
            case _:
                raise AgogicError("That is not among the panel's changes to the songs. Reload the page.")
        return songs

    def _index(self, song_id: str) -> int:
        for index, song in enumerate(self._songs):
            if song.id == song_id:
                return index
        raise AgogicError("That song has been changed or removed elsewhere. Look at the list again.")

    def _read(self) -> None:
        """Another engine or an editor may have changed the file. Songs that are still there keep their ids."""
        known, songs = self._songs.copy(), []
        for song in self._stored():
            songs.append(known.pop(known.index(song)) if song in known else song)
        self._songs = songs

    def _stored(self) -> list[Song]:
        if not self._path.exists():
            return []
        stored = read_json(self._path, LARGEST_BYTES)
        match stored:
            case {"songs": list(entries)} if (stored.get("format"), stored.get("version")) == (FORMAT, VERSION):
                return [self._stored_song(number, entry) for number, entry in enumerate(entries, 1)]
        raise AgogicError(f'"{self._path}" does not hold songs of version {VERSION}. Upgrade, or move it away.')

    def _stored_song(self, number: int, entry: object) -> Song:
        try:
            # Another key may be a misspelt tempo, or a note that saving would lose.
            if not isinstance(entry, dict) or entry.keys() - {"name", "bpm"}:
                raise AgogicError('A song is an object with a "name", a "bpm" and nothing else.')
            return checked_song(entry.get("name"), entry.get("bpm"))
        except AgogicError as error:
            raise AgogicError(f'Song {number} in "{self._path}" cannot be read. {error}') from error

    def _write(self, songs: list[Song]) -> None:
        entries = [{"name": song.name, "bpm": song.bpm} for song in songs]
        text = json.dumps({"format": FORMAT, "version": VERSION, "songs": entries}, indent=2, ensure_ascii=False)
        try_to_make(self._path.parent)
        with replacing(self._path) as temporary:
            temporary.write_text(text + "\n", encoding="utf-8")
        self._songs = songs
