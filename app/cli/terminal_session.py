"""Runs a live session in the terminal until it ends or is interrupted."""

import json
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import asdict

import click
from rich.console import Console, RenderableType
from rich.live import Live

from ...engine.files.paths import replacing
from ..live.session import Session, watch_calmly
from ..live.status import Status
from .latency_notices import LatencyNotices
from .terminal_keys import keys_to

# Beats are drawn at once. Drawing all else as often would cost more than listening does.
REDRAW_S = 1 / 8
TAP_KEYS, FORGET_KEYS = " t", "\b\x7f"


def run_session(
    session: Session,
    view: Callable[[Status, bool], RenderableType] | None,
    seconds: float | None = None,
    stats_path: str | None = None,
    on_status: Callable[[Status], None] | None = None,
) -> None:
    """The view is drawn only on a terminal."""
    console = Console(stderr=True)

    def on_key(key: str) -> None:
        if key in TAP_KEYS:
            session.tap()
        elif key in FORGET_KEYS:
            session.forget_taps()

    try:
        with suppress(KeyboardInterrupt), session, ExitStack() as stack:
            notice_latency = LatencyNotices(session)
            click.echo(f"{session.description}. Ready; Ctrl-C stops.", err=True)
            display = None
            if view and console.is_terminal:
                display = stack.enter_context(Live(console=console, auto_refresh=False, redirect_stdout=False))
            has_keys, drawn_s = stack.enter_context(keys_to(on_key)), -REDRAW_S
            for status in watch_calmly(session, seconds, REDRAW_S):
                notice_latency(status)
                if on_status:
                    on_status(status)
                beat_has_fallen = status.beat and drawn_s < status.beat.time_s <= status.time_s
                if view and display and (beat_has_fallen or status.time_s - drawn_s >= 0.9 * REDRAW_S):
                    display.update(view(status, has_keys), refresh=True)
                    drawn_s = status.time_s
    finally:
        if stats_path:
            with replacing(stats_path) as temporary:
                temporary.write_text(json.dumps(asdict(session.stats())) + "\n", encoding="utf-8")
