"""The Studio's pieces and jobs. A job is a process of its own, so it can be ended and never takes the engine's GIL."""

import asyncio
import json
import secrets
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from ...engine.errors import AgogicError
from ...engine.files.midi import MIDI_SUFFIXES
from ...engine.music.signatures import checked_key
from ...offline.corpora.library import corpus_names
from ...offline.scores.reading import names_score
from ...offline.styling.options import RUBATO_DELAY_S, TIME_LIMIT
from ...plugins.style.parameters import MAX_DELAY, STRENGTH
from ..analysis.rhythm import RHYTHM_METHODS, checked_hints
from ..demo import SCORE, TITLE
from ..rendering.styled_music import open_piece
from . import score_job, studio_job
from .jobs import ORDER, follow
from .session_view import SessionView
from .uploads import Upload

PARAMETERS = (
    STRENGTH,
    replace(MAX_DELAY, high=1, default=RUBATO_DELAY_S),
    replace(TIME_LIMIT, low=1, high=120, default=60, is_integer=True),
)
EXAMPLE = "example"
# Two renderings of half an hour are 1 GB.
LONGEST_PIECE_S, KEPT_PIECES, KEPT_JOBS = 30 * 60, 16, 4


class StoredPiece(NamedTuple):
    name: str
    path: Path


class Job:
    def __init__(self, kind: ModuleType, folder: Path, order: dict[str, Any], turn: asyncio.Lock) -> None:
        """`kind` is the module that does the work, and names its RESULTS."""
        self.folder, self.kind = folder, kind
        self.state: dict[str, Any] = {"step": "Waiting", "share": 0, "warnings": []}
        self._task = asyncio.create_task(self._run(order, turn))

    @property
    def files(self) -> dict[str, Path]:
        return {name: self.folder / name for name in self.kind.RESULTS} if self.state.get("is_done") else {}

    async def cancel(self) -> None:
        self._task.cancel()
        await asyncio.wait([self._task])
        self._fail("The job was cancelled.")

    async def _run(self, order: dict[str, Any], turn: asyncio.Lock) -> None:
        async with turn:
            try:
                await self._follow(order)
            except (OSError, ValueError) as error:
                self._fail(f"The job could not be run: {error}")
        command = "stylize" if self.kind is studio_job else "rhythm"
        self._fail(f"The job ended unexpectedly. `agogic {command}` on the same files may say why.")

    async def _follow(self, order: dict[str, Any]) -> None:
        (self.folder / ORDER).write_text(json.dumps(order), encoding="utf-8")
        await follow(self.kind.__name__, [str(self.folder)], self.state)

    def _fail(self, reason: str) -> None:
        if not self.state.get("is_done"):
            self.state.setdefault("error", reason)


class Studio:
    def __init__(self, view: SessionView) -> None:
        self._view, self._turn = view, asyncio.Lock()
        self._folder = Path(tempfile.mkdtemp(prefix="agogic-studio-"))
        self._pieces: dict[str, StoredPiece] = {}
        self.jobs: dict[str, Job] = {}

    def setup(self) -> dict[str, Any]:
        stored = self._view.saved.settings.get("studio")
        stored = stored if isinstance(stored, dict) else {}
        values: dict[str, Any] = {name: str(stored[name]) for name in ("style", "corpus") if name in stored}
        for each in PARAMETERS:
            with suppress(AgogicError):
                values[each.name] = each.check(stored.get(each.name, each.default))
        return {"example": TITLE, "controls": [asdict(each) for each in PARAMETERS], "last": values}

    def add_piece(self, upload: Upload) -> str:
        """Slow."""
        piece = secrets.token_hex(8)
        path = self._folder / f"{piece}{Path(upload.name).suffix if names_score(upload.name) else '.mid'}"
        with upload.saved(path) as written:
            score = open_piece(written).score
            if not len(score.notes()):
                raise AgogicError(f'"{upload.name}" has no notes, or only drums. Choose another file.')
            if score.end_s > LONGEST_PIECE_S:
                raise AgogicError(
                    f'"{upload.name}" lasts over {LONGEST_PIECE_S // 60} minutes, which is the Studio\'s limit. '
                    "Use `agogic stylize`."
                )
        self._pieces[piece] = StoredPiece(upload.name, path)
        for oldest in list(self._pieces)[:-KEPT_PIECES]:
            if dropped := self._pieces.pop(oldest, None):
                dropped.path.unlink(missing_ok=True)
        return piece

    async def start(self, wishes: dict[str, Any]) -> str:
        piece, corpus, style_id = (wishes.get(name) for name in ("piece", "corpus", "style"))
        if piece not in (EXAMPLE, *self._pieces):
            raise AgogicError("The Studio no longer has this piece. Add it again.")
        if corpus not in corpus_names():
            raise AgogicError("The panel has no such piano. Choose another.")
        name, original = self._pieces.get(str(piece), StoredPiece(TITLE, SCORE))
        options = {each.name: each.check(wishes.get(each.name, each.default)) for each in PARAMETERS}
        if not isinstance(free_time := wishes.get("free_time", names_score(original)), bool):
            raise AgogicError(f"free_time must be true or false, not {free_time!r}.")
        style = self._view.styles.for_a_job(style_id, self._folder)
        with self._new_folder() as folder:
            copy = Path(shutil.copyfile(original, folder / f"piece{original.suffix}"))
        order = {
            "piece": copy.name,
            "style": style,
            "corpus": corpus,
            "options": options | {"free_time": free_time},
            "names": {str(copy): name, style: self._view.styles.shown_name(str(style_id))},
        }
        self._view.saved.keep("studio", options | {"style": style_id, "corpus": corpus})
        return await self._begin(studio_job, folder, order)

    async def start_score(self, take: Upload, hints: Mapping[str, str]) -> str:
        """An empty hint is none."""
        metre, key, low, high = (hints.get(name, "").strip() or None for name in ("metre", "key", "low", "high"))
        bpm_range: Any = (low or 0, high or 1000) if low or high else None
        checked_hints(RHYTHM_METHODS[0], None, bpm_range, metre)
        checked_key(key)
        suffix = Path(take.name).suffix.lower()
        name = f"take{suffix if suffix in MIDI_SUFFIXES or names_score(take.name) else '.audio'}"
        with self._new_folder() as folder:
            await asyncio.to_thread((folder / name).write_bytes, take.content)
        order = {"take": name, "name": take.name, "metre": metre, "key": key, "bpm_range": bpm_range}
        return await self._begin(score_job, folder, order)

    @contextmanager
    def _new_folder(self) -> Iterator[Path]:
        if sum(not job.state.keys() & {"is_done", "error"} for job in self.jobs.values()) >= KEPT_JOBS:
            raise AgogicError(f"The Studio already has {KEPT_JOBS} jobs to do. Wait for one, or cancel it.")
        try:
            (folder := self._folder / secrets.token_hex(8)).mkdir()
            yield folder
        except OSError as error:
            raise AgogicError(f"The Studio cannot write to its temporary folder: {error.strerror}.") from error

    async def _begin(self, kind: ModuleType, folder: Path, order: dict[str, Any]) -> str:
        """The oldest results of that kind make room."""
        self.jobs[folder.name] = Job(kind, folder, order, self._turn)
        alike = {key: job for key, job in self.jobs.items() if job.kind is kind}
        done, failed = ([key for key, job in alike.items() if end in job.state] for end in ("is_done", "error"))
        for oldest in [self.jobs.pop(key) for key in done[:-KEPT_JOBS] + failed[:-KEPT_JOBS]]:
            await asyncio.to_thread(shutil.rmtree, oldest.folder, ignore_errors=True)
        return folder.name

    async def cancel_all(self) -> None:
        for job in list(self.jobs.values()):
            await job.cancel()

    def close(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
