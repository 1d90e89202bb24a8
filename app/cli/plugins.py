"""agogic plugins"""

import click

from ...engine.errors import AgogicError
from ...engine.registry import plugin_class, plugin_names


@click.command()
def command() -> None:
    """List the installed plugins and their parameters."""
    for name in plugin_names():
        try:
            parameters = plugin_class(name).parameters
        except AgogicError as error:
            click.echo(error, err=True)
            continue
        click.echo(name)
        for parameter in parameters:
            click.echo(
                f"  {parameter.name}: {parameter.description} ({parameter.range_text}, default {parameter.default:g})"
            )
