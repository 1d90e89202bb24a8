"""agogic onsets"""

import json

import click

from ...engine.errors import AgogicError
from ..analysis.onsets import METHODS, check_onset_method, find_onsets
from .main import BAD_INPUT
from .progress import progress_bar


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="AUDIO...")
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default=METHODS[0],
    show_default=True,
    help="fused is what `listen` uses; pba and eba are the paper's.",
)
@click.option("--as-printed", is_flag=True, help="pba or eba without the changes that make them work.")
@click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each file.")
@click.option("--plot", metavar="OUT.png", help="Draw the waveform, the detection function and the onsets.")
@click.option("--labels", metavar="OUT.txt", help="Save a label track for Audacity or Sonic Visualiser.")
def command(
    files: tuple[str, ...], method: str, as_printed: bool, as_json: bool, plot: str | None, labels: str | None
) -> int:
    """Find where notes and strokes begin."""
    check_onset_method(method, as_printed)
    if len(files) > 1 and (plot or labels):
        raise click.UsageError("--plot and --labels write one file, so give one AUDIO with them.")
    status = 0
    for file in files:
        name = click.format_filename(file)
        try:
            with progress_bar(name) as on_progress:
                onsets_s = find_onsets(
                    file, method=method, as_printed=as_printed, plot=plot, labels=labels, on_progress=on_progress
                )
        except AgogicError as error:
            click.echo(error, err=True)
            status = BAD_INPUT
            continue
        if as_json:
            click.echo(json.dumps({"file": file, "onsets": onsets_s.round(4).tolist()}))
        else:
            click.echo(f"{name}: {' '.join(f'{time_s:.3f}' for time_s in onsets_s) or 'no onsets'}")
    return status
