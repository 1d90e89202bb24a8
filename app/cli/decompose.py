"""agogic decompose"""

import json
from typing import Any

import click

from ...bindings.pursuit import PAPERS_DICTIONARY
from ..analysis.decompose import MOST_ATOMS, RESIDUAL, decompose
from .options import parameter_option
from .progress import progress_bar


@click.command()
@click.argument("file", metavar="AUDIO")
@parameter_option(MOST_ATOMS, "80, or with --residual as many as it takes")
@parameter_option(RESIDUAL, "never")
@click.option(
    "--scales",
    default=",".join(map(str, PAPERS_DICTIONARY.scales)),
    show_default=True,
    metavar="N,N...",
    help="The atoms' lengths, in samples at 22.05 kHz.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as a line of JSON.")
@click.option("-o", "--output", metavar="REBUILT.wav", help="Write the sound that the atoms make.")
@click.option("--table", metavar="ATOMS.csv", help="Write every atom.")
@click.option("--plot", metavar="OUT.png", help="Draw the atoms in time and frequency.")
def command(file: str, scales: str, as_json: bool, **options: Any) -> None:
    """Take a recording apart into Gabor atoms, by matching pursuit."""
    try:
        lengths = [int(scale) for scale in scales.split(",")]
    except ValueError:
        raise click.UsageError(f'--scales is "{scales}". Give whole numbers with commas between.') from None
    with progress_bar("Decomposing") as on_progress:
        found = decompose(file, scales=lengths, on_progress=on_progress, **options)
    snr_db = None if found.snr_db is None else round(found.snr_db, 2)
    if as_json:
        click.echo(json.dumps({"file": file, "frames": found.frames, "atoms": found.atoms, "snr_db": snr_db}))
    else:
        result = "silent" if snr_db is None else f"rebuilt with {snr_db:.1f} dB of signal over error"
        click.echo(f"{click.format_filename(file)}: {found.atoms} atoms in {found.frames} frames, {result}")
