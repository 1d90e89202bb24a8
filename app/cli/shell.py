"""Evens out what the shells of different systems hand to a command, and what they take from it."""

import glob
import io
import os
import sys


def accept_any_text() -> None:
    """A character that the output's encoding lacks is written as an escape, instead of ending the command."""
    encoding = None
    if sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING"):
        # A pipe or a file would get the legacy code page, which lacks most letters. Workers inherit the variable.
        encoding = os.environ["PYTHONIOENCODING"] = "utf-8"
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def expanded(arguments: list[str]) -> list[str]:
    """With the files that `~`, `*` and `?` stand for, which Windows' shells leave to the program.

    Click's own way would also take `%`, `$` and `[` for patterns, though they may be part of a file's name.
    """
    return [name for argument in arguments for name in _matches(argument)]


def _matches(argument: str) -> list[str]:
    path = os.path.expanduser(argument) if argument.startswith(("~/", "~\\")) else argument  # noqa: PTH111
    is_pattern = "*" in path or "?" in path
    return sorted(glob.glob(path.replace("[", "[[]")) if is_pattern else []) or [path]  # noqa: PTH207
