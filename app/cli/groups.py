"""Commands that have commands of their own."""

import click


def command_group(help_text: str) -> click.Group:
    """On its own it prints its help, which is no error."""

    @click.group("command", help=help_text, invoke_without_command=True)
    @click.pass_context
    def group(context: click.Context) -> None:
        if context.invoked_subcommand is None:
            click.echo(context.get_help())

    return group
