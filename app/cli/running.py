"""Runs a live session in the terminal until it ends or is interrupted."""

import json
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import asdict

import click
from rich.console import Console, RenderableType
from rich.live import Live

from ...engine.files.paths import replacing
from ..live import Session, Status

REDRAW_S = 1 / 25


def run_session(
    session: Session,
    view: Callable[[Status], RenderableType] | None,
    seconds: float | None = None,
    stats_path: str | None = None,
    on_status: Callable[[Status], None] | None = None,
) -> None:
    """The view is drawn only on a terminal."""
    console = Console(stderr=True)
    try:
        with suppress(KeyboardInterrupt), session, ExitStack() as stack:
            click.echo(f"{session.description}. Ready; Ctrl-C stops.", err=True)
            display = None
            if view and console.is_terminal:
                display = stack.enter_context(Live(console=console, auto_refresh=False, redirect_stdout=False))
            drawn_s = -REDRAW_S
            for status in session.watch(seconds):
                if on_status:
                    on_status(status)
                if view and display and status.time_s - drawn_s >= REDRAW_S:
                    display.update(view(status), refresh=True)
                    drawn_s = status.time_s
    finally:
        if stats_path:
            with replacing(stats_path) as temporary:
                temporary.write_text(json.dumps(asdict(session.stats())) + "\n", encoding="utf-8")
