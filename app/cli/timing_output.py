"""What `tempo` and `rhythm` share: many files at once, and how a result is printed."""

import json
import logging
import os
import signal
import sys
from collections.abc import Callable, Generator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import partial
from multiprocessing import active_children, get_context

import click

from ...engine.arrays import Floats
from ...engine.errors import AgogicError
from ...offline.tempo.timing import Timing
from ..analysis.summary import summary_of
from .main import BAD_INPUT
from .progress import progress_bar

Finder = Callable[..., Timing]
# Windows cannot wait on more.
MOST_WORKERS = 61


def _attempt(find: Finder, file: str) -> Timing | AgogicError:
    try:
        return find(file)
    except AgogicError as error:
        return error


def _start_worker() -> None:
    logging.basicConfig(format="%(message)s")


def _results(find: Finder, files: tuple[str, ...]) -> Generator[Timing | AgogicError, None, None]:
    """In the order of the files."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    cores = min(cores, MOST_WORKERS)
    if min(cores, len(files)) == 1:
        yield from map(partial(_attempt, find), files)
        return
    with ProcessPoolExecutor(min(cores, len(files)), get_context("spawn"), _start_worker) as pool:
        try:
            # The workers start now, and inherit this: Ctrl-C is for this process to handle.
            handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
            try:
                attempts = [pool.submit(_attempt, find, file) for file in files]
            finally:
                signal.signal(signal.SIGINT, handler)
            yield from (attempt.result() for attempt in attempts)
        except BaseException:
            for worker in active_children():
                worker.kill()
            raise


def _as_json(file: str, timing: Timing) -> str:
    def listed(values: Floats | None) -> object:
        return None if values is None else values.round(4).tolist()

    second = timing.second_reading
    return json.dumps(
        {
            "file": file,
            "bpm": timing.bpm and round(timing.bpm, 2),
            "metre": timing.metre,
            "beats": listed(timing.beats_s),
            "downbeats": listed(timing.downbeats_s),
            "curve": listed(timing.curve),
            "metres": timing.metres and [[round(time_s, 4), metre] for time_s, metre in timing.metres],
            "reason": timing.reason,
            "second_reading": second and {"bpm": round(second[0], 2), "metre": second[1]},
        }
    )


def _as_text(file: str, timing: Timing) -> str:
    return f"{click.format_filename(file)}: {summary_of(timing)}"


def print_timings(find: Finder, files: tuple[str, ...], as_json: bool) -> int:
    """`find` takes a file, and `on_progress`. Returns the exit status."""
    status = 0
    with progress_bar(click.format_filename(files[0]) if len(files) == 1 else f"{len(files)} files") as on_progress:
        if len(files) == 1:
            find = partial(find, on_progress=on_progress)
        with closing(_results(find, files)) as results:
            for done, (file, result) in enumerate(zip(files, results, strict=True), 1):
                if isinstance(result, AgogicError):
                    print(result, file=sys.stderr)
                    status = BAD_INPUT
                else:
                    print((_as_json if as_json else _as_text)(file, result), flush=True)
                on_progress(done / len(files))
    return status
