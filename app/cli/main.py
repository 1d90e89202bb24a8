"""The entry point: gathers the commands, and turns every failure into one line and an exit status."""

import gc
import logging
import os
import signal
import sys
from importlib import import_module

import click

from .shell import accept_any_text, expanded

COMMANDS = (
    "demo",
    "play",
    "listen",
    "render",
    "stylize",
    "style",
    "preset",
    "tempo",
    "rhythm",
    "onsets",
    "decompose",
    "notes",
    "mosaic",
    "corpus",
    "daw",
    "devices",
    "doctor",
    "latency",
    "plugins",
)
BAD_INPUT, INTERNAL_FAULT, INTERRUPTED = 2, 1, 130


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="agogic", prog_name="agogic")
def agogic() -> None:
    """Play a styled piano, and follow the tempo of a band."""


class ToStandardError(logging.Handler):
    """Looks the stream up each time, because a live display replaces it to keep messages above itself."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


def add_commands(arguments: list[str]) -> None:
    """Only the one that is named. The list of commands and the hint for a misspelt one need them all."""
    for name in arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS:
        agogic.add_command(import_module(f".{name}", __package__).command, name)


def run(arguments: list[str]) -> int:
    from ...engine.errors import AgogicError

    add_commands(arguments)
    try:
        return agogic.main(arguments or ["--help"], "agogic", standalone_mode=False) or 0
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "agogic"
        message, status = f"{error.format_message()} See: {command} --help", BAD_INPUT
    except AgogicError as error:
        message, status = str(error), BAD_INPUT
    except click.Abort:
        return INTERRUPTED
    except Exception as error:
        if os.environ.get("AGOGIC_DEBUG"):
            raise
        message, status = f"Agogic failed: {error!r}. Set AGOGIC_DEBUG=1 for the details.", INTERNAL_FAULT
    print(" ".join(message.splitlines()), file=sys.stderr)
    return status


def main() -> None:
    # NumPy's own threads would spin on the cores that the audio needs. This must precede its import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    accept_any_text()
    log = logging.getLogger("agogic")
    log.addHandler(ToStandardError())
    log.setLevel(logging.INFO)
    # Being told to stop, or losing the terminal, must keep a recording just as Ctrl-C does.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    try:
        arguments = expanded(sys.argv[1:]) if sys.platform == "win32" else sys.argv[1:]
        # What is imported lives to the end, so searching it for garbage would only slow the start and the exit.
        gc.disable()
        add_commands(arguments)
        gc.freeze()
        gc.enable()
        sys.exit(run(arguments))
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
