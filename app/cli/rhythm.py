"""agogic rhythm"""

from functools import partial

import click

from ...engine.music.signatures import checked_key
from ...plugins.tempo.wishes import BpmRange
from ..analysis.rhythm import HMM_MODELS, RHYTHM_METHODS, checked_hints, find_rhythm
from .counting_options import metre_option, range_option
from .timing_output import print_timings


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="IN.mid|RECORDING...")
@click.option(
    "--method",
    type=click.Choice(RHYTHM_METHODS),
    default=RHYTHM_METHODS[0],
    show_default=True,
    help="hmm finds no bars.",
)
@click.option("--model", type=click.Choice(HMM_MODELS), help=f"The language model of hmm.  [default: {HMM_MODELS[0]}]")
@range_option
@metre_option
@click.option("--key", metavar="NAME", help='The key, such as Eb or "F# minor", if you know it.')
@click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each file, with its beats and bars.")
@click.option(
    "-o", "--output", metavar="OUT.mid|OUT.musicxml", help="The take under bars that follow it, or its score."
)
@click.option("--plot", metavar="OUT.png", help="Draw the tempo curve and the bars.")
def command(
    files: tuple[str, ...],
    method: str,
    model: str | None,
    bpm_range: BpmRange | None,
    metre: str | None,
    key: str | None,
    as_json: bool,
    output: str | None,
    plot: str | None,
) -> int:
    """Find the beats, bars and written rhythm of a free take, or write its score."""
    checked_hints(method, model, bpm_range, metre)  # One error, and not one for each file.
    checked_key(key)
    if len(files) > 1 and (output or plot):
        raise click.UsageError("-o and --plot write one file, so give one take with them.")
    find = partial(
        find_rhythm, method=method, model=model, output=output, plot=plot, bpm_range=bpm_range, metre=metre, key=key
    )
    return print_timings(find, files, as_json)
