"""agogic mosaic"""

import click

from ..corpora.mosaic import mosaic
from .progress import progress_bar


@click.command()
@click.argument("target", metavar="TARGET_AUDIO")
@click.option("--corpus", metavar="NAME", help="Where the units come from.  [default: the default piano]")
@click.option("-o", "--output", required=True, metavar="OUT.wav", help="A .wav, .flac or .aiff file.")
@click.option("--kind", metavar="KIND", help="How units are chosen and joined.  [default: the corpus's kind]")
def command(target: str, corpus: str | None, output: str, kind: str | None) -> None:
    """Rebuild a recording from the units of a corpus."""
    with progress_bar("Selecting units") as on_progress:
        rebuilt = mosaic(target, corpus=corpus, kind=kind, output=output, on_progress=on_progress)
    if not rebuilt.any():
        click.echo(f'Nothing starts in "{click.format_filename(target)}", so the result is silent.', err=True)
    click.echo(click.format_filename(output))
