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
from .terminal_page import Page, Screen
from .terminal_views import METER_FLOOR_DB

# Beats are drawn at once. Drawing all else as often would cost more than the sound does.
LISTENING_REDRAW_S, PLAYING_REDRAW_S, RESTING_S = 1 / 8, 1 / 4, 1 / 2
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
    console_is_drawn, is_playing = console.is_terminal, running_chain_of(session).host.routing.output is not None
    redraw_s = PLAYING_REDRAW_S if is_playing else LISTENING_REDRAW_S

    def on_key(key: str) -> None:
        if key in TAP_KEYS:
            session.tap()
        elif key in FORGET_KEYS:
            session.forget_taps()

    def pace_after(status: Status) -> Pace:
        if not (view and console_is_drawn):
            return Pace(RESTING_S, wants_onsets=on_status is not None)
        is_resting = not (status.voices or status.keys_down) and status.level_db < METER_FLOOR_DB and is_playing
        return Pace(RESTING_S if is_resting else redraw_s, wants_onsets=is_resting)

    try:
        with suppress(KeyboardInterrupt), session, ExitStack() as stack:
            notice_latency = LatencyNotices(session)
            click.echo(f"{session.description}. Ready; Ctrl-C stops.", err=True)
            screen = stack.enter_context(Screen(console).shown()) if view and console_is_drawn else None
            has_keys, drawn_s = stack.enter_context(keys_to(on_key)), -redraw_s
            for status in watch_calmly(session, seconds, pace_after):
                notice_latency(status)
                if on_status:
                    on_status(status)
                beat_has_fallen = status.beat and drawn_s < status.beat.time_s <= status.time_s
                if view and screen and (beat_has_fallen or status.time_s - drawn_s >= 0.9 * redraw_s):
                    screen.draw(view(status, has_keys))
                    drawn_s = status.time_s
    finally:
        if stats_path:
            with replacing(stats_path) as temporary:
                temporary.write_text(json.dumps(asdict(session.stats())) + "\n", encoding="utf-8")
