"""agogic demo"""

import click
import numpy as np

from ...engine.errors import AgogicError
from ...offline.corpora.library import SALAMANDER, default_corpus
from .. import demo
from ..live.play import play
from .terminal_session import run_session
from .terminal_views import PlayView


@click.command()
@click.option("-o", "--output", default="agogic-demo", show_default=True, metavar="FOLDER", help="Where files go.")
def command(output: str) -> None:
    """Style, render, track and play a short piece."""
    made = demo.make_demo(output)
    (notes, pedals_s), (written, played) = made.styled, made.tempo.tempi
    click.echo(f"Piece  {demo.TITLE}: a score of {len(notes)} notes at {np.median(written):.0f} BPM, with no pedal")
    fallback = f", the fallback, because the concert grand is not installed (agogic corpus install {SALAMANDER})"
    click.echo(f"Piano  {default_corpus()}{'' if default_corpus() == SALAMANDER else fallback}")
    velocities = f"velocities from {notes.velocity.min():.0f} to {notes.velocity.max():.0f}"
    click.echo(f"Style  {demo.STYLE}: {velocities}, and the pedal pressed {len(pedals_s)} times")
    click.echo(f"Rubato from {played.min():.0f} to {played.max():.0f} BPM, around {np.median(played):.0f}")
    tracked = f"{made.tracked_bpm:.1f} BPM over {made.tracked_beats} beats" if made.tracked_bpm else "no steady beat"
    click.echo(f"Tempo  the live tracker hears {tracked} in the sound")
    click.echo(f"Sound  {click.format_filename(made.audio.resolve())} ({made.duration_s:.1f} s)")
    try:
        session = play(made.styled_midi)
    except AgogicError as error:
        click.echo(f"Not played. {error}", err=True)
    else:
        run_session(session, PlayView(f"{demo.STYLE}, already in the notes"))
