import io
import sys

import pytest

from agogic.app.cli import progress
from tests.support.waiting import eventually


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def capable_terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "FIRST_DRAWN_AFTER_S", 0)


def test_long_work_is_drawn_with_its_label_and_latest_share(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with progress.progress_bar("[take] 1") as on_progress:
        eventually(lambda: "[take] 1" in terminal.getvalue())
        on_progress(0.25)
        eventually(lambda: "25%" in terminal.getvalue())
    assert sys.stderr is terminal


def test_short_work_is_neither_drawn_nor_kept_waiting(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(progress, "FIRST_DRAWN_AFTER_S", 3600)
    with progress.progress_bar("Rendering") as on_progress:
        on_progress(1)
    assert terminal.getvalue() == ""
