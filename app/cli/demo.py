"""agogic demo"""

import click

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
    velocities = made.styled_notes.velocity
    tempo = f"{made.bpm:.1f} BPM over {made.beats} beats" if made.bpm else "no steady beat"
    click.echo(f"Piece  {demo.TITLE}: {len(velocities)} notes at {demo.BPM} BPM, all at velocity {demo.VELOCITY}")
    fallback = f", the fallback, because the concert grand is not installed (agogic corpus install {SALAMANDER})"
    click.echo(f"Piano  {default_corpus()}{'' if default_corpus() == SALAMANDER else fallback}")
    click.echo(f"Style  {demo.STYLE}: velocities now run from {velocities.min():.0f} to {velocities.max():.0f}")
    click.echo(f"Tempo  {tempo}, tracked from the sound")
    click.echo(f"Sound  {click.format_filename(made.audio.resolve())} ({made.duration_s:.1f} s)")
    try:
        session = play(made.styled_midi)
    except AgogicError as error:
        click.echo(f"Not played. {error}", err=True)
    else:
        run_session(session, PlayView())
