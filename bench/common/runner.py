"""Runs each benchmark in a process of its own, and sums up their verdicts."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from bench.common.report import table
from bench.common.run import Run
from bench.common.targets import Outcome, Verdict

ORDER = (
    *("sampler", "pursuit", "live", "pipewire", "daw", "panel", "listening", "drums", "rhythm", "onsets", "styling"),
    *(
        "pianists",
        "live_styling",
        "voices",
        "quality_loss",
        "corpora",
        "start_up",
        "instruments",
        "model",
        "notes",
        "mosaic",
        "formats",
    ),
    *("scores", "notation", "scaling", "plug_in", "stage", "listening_process", "pianist_beats"),
    *("process", "crowd", "soak"),
)
"""Any other comes after these. `start_up` and the last five may play `salamander`, which `corpora` has installed."""
QUICK_WARNING = "This is a quick run: its figures mean nothing, and no target is judged."


def benchmark_names(package: str = "bench") -> list[str]:
    """Found without importing them, since they need the peers."""
    modules = iter_modules(import_module(package).__path__)
    names = {module.name for module in modules if not module.ispkg and not module.name.startswith("_")}
    return [name for name in ORDER if name in names] + sorted(names - set(ORDER))


def verdicts_of(module: str, run: Run) -> list[Verdict]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "verdicts.json")
        command = [sys.executable, "-m", "bench.common.child", module, str(run.data), str(path)]
        # NumPy's own threads would count as CPU time, and spin on the cores that the audio needs.
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        status = subprocess.run(command + ["--quick"] * run.is_quick, env=environment).returncode
        if status or not path.exists():
            return [Verdict(Outcome.CRASHED, f"it did not finish, and ended with status {status}")]
        return [Verdict(Outcome(outcome), subject) for outcome, subject in json.loads(path.read_text("utf-8"))]


def print_summary(verdicts: dict[str, list[Verdict]]) -> None:
    counts = {name: Counter(verdict.outcome for verdict in found) for name, found in verdicts.items()}
    outcomes = [outcome for outcome in Outcome if any(count[outcome] for count in counts.values())]
    rows = [(name, *(count[outcome] or "" for outcome in outcomes)) for name, count in counts.items()]
    table("# Summary", ["", *outcomes], rows)
    for name, found in verdicts.items():
        for verdict in found:
            if verdict.outcome not in (Outcome.MET, Outcome.NOT_JUDGED):
                print(f"{name}, {verdict}")


def chosen(arguments: list[str], names: list[str]) -> tuple[Run, list[str]]:
    parser = argparse.ArgumentParser("python -m bench", description="Fails for a crash or a new shortfall.")
    parser.add_argument("data", type=Path, metavar="DATA", help="the folder that docs/figures.md describes")
    parser.add_argument("names", nargs="*", default=[], metavar="NAME", help=f"all, or some of: {' '.join(names)}")
    parser.add_argument("--quick", action="store_true", help="take a few steps of each, only to show that it runs")
    options = parser.parse_intermixed_args(arguments)
    if not (options.data / "evaluate").is_dir():
        parser.error(f'"{options.data}" is not the data folder, which holds evaluate/. See docs/figures.md.')
    for name in options.names:
        if name not in names:
            parser.error(f'There is no benchmark "{name}". Choose from: {" ".join(names)}.')
    return Run(options.data.resolve(), options.quick), list(dict.fromkeys(options.names)) or names


def main(arguments: list[str], package: str = "bench") -> int:
    """The exit status."""
    run, names = chosen(arguments, benchmark_names(package))
    verdicts = {}
    for name in names:
        print(f"\n# {name}", *[QUICK_WARNING] * run.is_quick, sep="\n\n", flush=True)
        verdicts[name] = verdicts_of(f"{package}.{name}", run)
        print(*verdicts[name], sep="\n")
    print_summary(verdicts)
    if run.is_quick:
        print(QUICK_WARNING)
    failed = [name for name, found in verdicts.items() if any(verdict.outcome.fails for verdict in found)]
    print(f"Failed: {' '.join(failed)}" if failed else "Nothing failed.")
    return 1 if failed else 0
