"""Work in a process of its own, which prints each change of its state as JSON."""

import asyncio
import json
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ...engine.errors import AgogicError
from ...engine.progress import Progress
from .uploads import with_shown_names

NICENESS, MOST_WARNINGS = 10, 8
ORDER = "order.json"


async def follow(module: str, arguments: list[str], state: dict[str, Any]) -> None:
    """Runs the module, and keeps `state` up to date. Cancelling ends the process."""
    command = [sys.executable, "-P", "-m", module, *arguments]
    pipe, nothing = asyncio.subprocess.PIPE, asyncio.subprocess.DEVNULL
    process = await asyncio.create_subprocess_exec(*command, stdin=nothing, stdout=pipe, stderr=nothing)
    try:
        assert process.stdout
        async for line in process.stdout:
            state |= json.loads(line)
    except BaseException:
        with suppress(ProcessLookupError):
            process.kill()
        raise
    finally:
        await process.wait()


def tell(**changes: object) -> None:
    print(json.dumps(changes), flush=True)


def step(name: str, first: float, last: float) -> Progress:
    tell(step=name, share=first)
    return lambda share: tell(share=round(first + share * (last - first), 3))


class Warnings(logging.Handler):
    def __init__(self, names: dict[str, str]) -> None:
        super().__init__(logging.WARNING)
        self._names, self._texts = names, list[str]()

    def emit(self, record: logging.LogRecord) -> None:
        text = with_shown_names(record.getMessage(), self._names)
        if text not in self._texts and len(self._texts) < MOST_WARNINGS:
            self._texts.append(text)
            tell(warnings=self._texts)


@contextmanager
def reporting(names: dict[str, str]) -> Iterator[None]:
    """Around all of the process's work. `names` are the user's, by the paths of the server's copies."""
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    logging.getLogger("agogic").addHandler(Warnings(names))
    try:
        yield
    except AgogicError as error:
        tell(error=with_shown_names(str(error), names))
    else:
        tell(step="Done", share=1, is_done=True)
