"""agogic play"""

from functools import partial
from typing import Any

import click

from ...engine.files.paths import check_output
from ...offline.scores.reading import names_score
from ...offline.styling.loading import style_files
from ..live.play import play
from ..panel.restore_settings import restored_sound
from ..panel.server import saved_settings_of
from ..rendering.preset_files import KEPT_FIELDS
from .live_options import device_from, device_options, live_options
from .options import given_fields, sound_from, sound_options
from .panel import panel_from, panel_options, start
from .terminal_session import run_session
from .terminal_views import PlayView


@click.command()
@click.option("--midi", metavar="PORT", help="Part of a MIDI input's name.  [default: every keyboard]")
@click.option("--file", metavar="IN.mid|IN.musicxml", help="Play this file instead of a keyboard.")
@sound_options
@device_options
@click.option("--record", metavar="OUT.wav", help="Record what is heard.")
@click.option("--record-midi", metavar="OUT.mid", help="Record the notes as they were styled.")
@live_options
@panel_options
def command(
    midi: str | None,
    file: str | None,
    record: str | None,
    record_midi: str | None,
    seconds: float | None,
    stats: str | None,
    clock: bool,
    midi_out: str | None,
    osc: tuple[str, ...],
    link: bool,
    target_bpm: float | None,
    **options: Any,
) -> None:
    """Play the piano live, from a MIDI keyboard or a file."""
    sound = sound_from(options)
    if stats:
        check_output(stats, [file, *style_files(sound.style), record, record_midi])
    with panel_from(options) as panel:
        if panel:
            given = [*given_fields(options), *KEPT_FIELDS * (options["preset"] is not None)]
            if file:
                given.append("invert_pedal")  # That was for the keyboard's pedal.
            if sound.free_time or (file and names_score(file)):
                given.append("max_delay_s")  # A delay from another day would take the free time away.
            sound = restored_sound(sound, saved_settings_of(panel), given)
        begin = partial(
            play,
            file,
            sound,
            midi_port=midi,
            device=device_from(options),
            record=record,
            record_midi=record_midi,
            midi_out=midi_out,
            clock=clock,
            needs_keyboard=not panel,
            osc=osc,
            link=link,
            target_bpm=target_bpm,
        )
        if not (session := start(begin, panel, seconds, needs_sound=bool(record or record_midi or stats))):
            return
        run_session(session, PlayView(), seconds, stats)
    totals = session.stats()
    recorded = " and ".join(f'"{path}"' for path in (record, record_midi) if path)
    click.echo(f"{totals.notes} notes, {totals.xruns} dropouts." + (f" Recorded to {recorded}." if recorded else ""))
