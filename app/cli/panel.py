"""`--panel`, as `play` and `listen` share it."""

import io
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click

from ...engine.errors import NoAudioError
from ..live.session import Session
from ..panel.restore_settings import restore_the_rest
from ..panel.server import PORT, Panel, saved_settings_of
from .options import parameter_option, together

panel_options = together(
    click.option("--panel", is_flag=True, help="Serve a web page with the tempo, the controls and the Studio."),
    parameter_option(PORT, f"{PORT.default:g}, or the next that is free"),
    click.option("--lan", is_flag=True, help="Open the panel to the local network, with a token."),
)


@contextmanager
def panel_from(options: dict[str, Any]) -> Iterator[Panel | None]:
    """It opens before the sound, so that a port that is taken costs no recording."""
    if options["panel"]:
        with Panel(port=options["port"], lan=options["lan"]) as panel:
            yield panel
    elif options["port"] is not None or options["lan"]:
        raise click.UsageError("--port and --lan are for the panel. Add --panel.")
    else:
        yield None


def start(
    begin: Callable[[], Session], panel: Panel | None, seconds: float | None, *, needs_sound: bool
) -> Session | None:
    """Without any audio device, a panel serves the Studio alone. Then this returns None, once that has ended."""
    if panel is None:
        return begin()
    try:
        session = begin()
    except NoAudioError as error:
        if needs_sound:
            raise
        with suppress(KeyboardInterrupt):
            click.echo(error, err=True)
            announce(panel)
            click.echo("Only the Studio works. Ready; Ctrl-C stops.", err=True)
            end_s = time.monotonic() + (float("inf") if seconds is None else seconds)
            while (rest_s := end_s - time.monotonic()) > 0:
                time.sleep(min(1, rest_s))
        return None
    restore_the_rest(session, saved_settings_of(panel))
    panel.attach(session)
    announce(panel)
    return session


def announce(panel: Panel) -> None:
    if "?" in panel.urls[0]:
        import segno

        drawing = io.StringIO()
        segno.make(panel.urls[0], micro=False).terminal(drawing, compact=True, border=2)
        with suppress(UnicodeEncodeError):
            # Its light squares are drawn in the text's colour, so that must be the lighter one.
            for line in drawing.getvalue().splitlines():
                click.secho(line, fg="bright_white", bg="black", err=True)
    for url in panel.urls:
        click.echo(f"Panel: {url}", err=True)
