"""Runs a live session in the terminal until it ends or is interrupted."""

import json
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import asdict

import click
from rich.console import Console

from ...engine.files.paths import replacing
from ..live.session import Pace, Session, running_chain_of, watch_calmly
from ..live.status import Status
from .latency_notices import LatencyNotices
from .terminal_keys import keys_to
from .terminal_pace import RESTING_S, Redraws
from .terminal_page import Page, Screen

TAP_KEYS, FORGET_KEYS = " t", "\b\x7f"


def run_session(
    session: Session,
    view: Callable[[Status, bool], Page] | None,
    seconds: float | None = None,
    stats_path: str | None = None,
    on_status: Callable[[Status], None] | None = None,
) -> None:
    """The view is drawn only on a terminal."""
    console = Console(stderr=True)
    redraws = Redraws(is_playing=running_chain_of(session).host.routing.output is not None)
    is_drawn, undrawn_pace = bool(view) and console.is_terminal, Pace(RESTING_S, wants_onsets=on_status is not None)

    def on_key(key: str) -> None:
        if key in TAP_KEYS:
            session.tap()
        elif key in FORGET_KEYS:
            session.forget_taps()

    try:
        with suppress(KeyboardInterrupt), session, ExitStack() as stack:
            notice_latency = LatencyNotices(session)
            click.echo(f"{session.description}. Ready; Ctrl-C stops.", err=True)
            screen = stack.enter_context(Screen(console).shown()) if is_drawn else None
            has_keys = stack.enter_context(keys_to(on_key))
            for status in watch_calmly(session, seconds, redraws.pace_after if is_drawn else lambda _: undrawn_pace):
                notice_latency(status)
                if on_status:
                    on_status(status)
                if view and screen and redraws.is_due(status):
                    screen.draw(view(status, has_keys))
    finally:
        if stats_path:
            with replacing(stats_path) as temporary:
                temporary.write_text(json.dumps(asdict(session.stats())) + "\n", encoding="utf-8")
