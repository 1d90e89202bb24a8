"""The flags by which `listen`, `tempo` and `rhythm` are told how to count."""

import click

range_option = click.option(
    "--range", "bpm_range", type=(float, float), metavar="LOW HIGH", help="The tempi to consider, in BPM."
)
metre_option = click.option("--metre", metavar="7/8", help="The time signature, if you know it.")
