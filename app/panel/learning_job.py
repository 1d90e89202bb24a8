"""Learns an uploaded recording in a process of its own, which can be ended and never takes the engine's GIL."""

import asyncio
import logging
import sys
import tempfile
from pathlib import Path
from typing import Any

from ...engine.errors import AgogicError
from ...engine.files.paths import writing
from ...offline.styling.loading import load_reference
from ...offline.styling.style_file import STYLE_SUFFIX, save_style
from .jobs import follow, reporting
from .uploads import Upload

RECORDING, STYLE = "recording.audio", f"learned{STYLE_SUFFIX}"

log = logging.getLogger(__name__)


async def as_style_file(recording: Upload) -> Upload:
    state: dict[str, Any] = {}
    with writing(recording.name), tempfile.TemporaryDirectory(prefix="agogic-learning-") as folder:
        await asyncio.to_thread(Path(folder, RECORDING).write_bytes, recording.content)
        await follow(__name__, [folder, recording.name], state)
        for warning in state.get("warnings", ()):
            log.warning("%s", warning)
        if not state.get("is_done"):
            raise AgogicError(state.get("error", "Learning ended unexpectedly. `agogic style learn` may say why."))
        return Upload(recording.name, Path(folder, STYLE).read_bytes())


def work(folder: Path, name: str) -> None:
    with reporting({str(folder / RECORDING): name}):
        style = load_reference(folder / RECORDING)
        save_style(folder / STYLE, style.performances, style.live())


if __name__ == "__main__":
    work(Path(sys.argv[1]), sys.argv[2])
