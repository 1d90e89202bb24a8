"""agogic tempo"""

from functools import partial

import click

from ...plugins.tempo.wishes import BpmRange, checked_wishes
from ..analysis.tempo import TEMPO_METHODS, find_tempo
from .counting_options import metre_option, range_option
from .timing_output import print_timings


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="AUDIO...")
@click.option(
    "--method",
    type=click.Choice(TEMPO_METHODS),
    default=TEMPO_METHODS[0],
    show_default=True,
    help="auto is the best; the others are the papers' wavelets, network and Bayesian model.",
)
@range_option
@metre_option
@click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each file, with its beats and bars.")
@click.option("--plot", metavar="OUT.png", help="Draw the tempo curve and the bars.")
def command(
    files: tuple[str, ...], method: str, bpm_range: BpmRange | None, metre: str | None, as_json: bool, plot: str | None
) -> int:
    """Find the tempo, metre and beats of recordings."""
    if len(files) > 1 and plot:
        raise click.UsageError("--plot writes one file, so give one AUDIO with it.")
    checked_wishes(bpm_range, metre)  # One error, and not one for each file.
    find = partial(find_tempo, method=method, plot=plot, bpm_range=bpm_range, metre=metre)
    return print_timings(find, files, as_json)
