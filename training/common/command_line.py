"""The command line that all trainers share."""

import sys
from argparse import ArgumentParser
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

QUICK_STEPS, QUICK_FILES = 3, 3
TRAIN_FOLDER, WORK_FOLDER = "train_folder", "work_folder"
FOLDER_HELP = {TRAIN_FOLDER: "the data; see docs/training.md", WORK_FOLDER: "keeps rendered examples and checkpoints"}
Item = TypeVar("Item")


@dataclass(frozen=True)
class Run:
    is_quick: bool
    output_folder: Path | None

    def steps(self, in_full: int) -> int:
        return QUICK_STEPS if self.is_quick else in_full

    def files(self, in_full: list[Item]) -> list[Item]:
        return in_full[:QUICK_FILES] if self.is_quick else in_full

    def destination(self, usual: Path) -> Path:
        """Where to write what usually goes to `usual`. Ask before the work, since this may end a quick run."""
        path = self.output_folder / usual.name if self.output_folder else usual
        # Shipped weights go by several names: an editable install links to the clone, and another install copies it.
        if self.is_quick and path.exists():
            sys.exit(f'"{path}" exists, and a quick run replaces no file. Give --output an empty folder.')
        return path.resolve()


def command_line(docstring: str, *folders: str) -> ArgumentParser:
    """From a trainer's docstring, which has a summary, a `Usage:` line, and any remarks."""
    summary, _, rest = docstring.partition("\nUsage: ")
    usage, _, remarks = rest.partition("\n")
    parser = ArgumentParser(usage=f"{usage} [--quick] [--output FOLDER]", description=summary, epilog=remarks)
    for folder in folders:
        parser.add_argument(folder, type=Path, metavar=folder.upper(), help=FOLDER_HELP[folder])
    parser.add_argument("--quick", action="store_true", help="a few steps on a few examples; needs --output")
    parser.add_argument("--output", type=Path, metavar="FOLDER", help="write there, and not over the shipped files")
    return parser


def run_trainer(main: Callable[..., None], parser: ArgumentParser) -> None:
    """Calls `main` with a Run, and with the positional arguments by name."""
    arguments = vars(parser.parse_intermixed_args())
    run = Run(arguments.pop("quick"), arguments.pop("output"))
    if run.is_quick and not run.output_folder:
        parser.error("--quick makes useless weights, which must not replace the shipped ones. Add --output FOLDER.")
    if TRAIN_FOLDER in arguments and not arguments[TRAIN_FOLDER].is_dir():
        parser.error(f'There is no folder "{arguments[TRAIN_FOLDER]}". docs/training.md says what data to put in it.')
    with TemporaryDirectory() as scratch:
        # A full run would take a quick one's examples and checkpoints for its own.
        if run.is_quick and WORK_FOLDER in arguments:
            arguments[WORK_FOLDER] = Path(scratch)
        for folder in filter(None, (run.output_folder, arguments.get(WORK_FOLDER))):
            folder.mkdir(parents=True, exist_ok=True)
        main(run, **arguments)
