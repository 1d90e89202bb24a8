"""A progress bar on standard error, drawn only on a terminal, and only for work that keeps its user waiting."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...engine.progress import no_progress

FIRST_DRAWN_AFTER_S, REDRAWN_EVERY_S = 0.5, 0.1


class Bar(threading.Thread):
    def __init__(self, label: str) -> None:
        super().__init__(name="agogic progress", daemon=True)
        self._label, self._share = label, 0.0
        self._finished = threading.Event()

    def report(self, share: float) -> None:
        self._share = share

    def finish(self) -> None:
        self._finished.set()
        self.join()

    def run(self) -> None:
        if self._finished.wait(FIRST_DRAWN_AFTER_S):
            return
        # Importing these takes about as long as rendering a short piece.
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        progress = Progress(
            console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=sys.stdout.isatty()
        )
        task = progress.add_task(escape(self._label), total=1)
        progress.update(task, completed=self._share)
        with progress:
            while not self._finished.wait(REDRAWN_EVERY_S):
                progress.update(task, completed=self._share, refresh=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yields the function to call with the share that is done."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    bar = Bar(label)
    bar.start()
    try:
        yield bar.report
    finally:
        bar.finish()
