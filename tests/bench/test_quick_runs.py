"""Every benchmark for a few steps on generated data, so that no change breaks one unseen."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from agogic.engine.files.paths import data_home
from agogic.plugins.onsets.features import RIVAL_SEARCHES
from agogic.plugins.onsets.fused import WEIGHTS
from bench.common.runner import QUICK_WARNING, benchmark_names
from tests.bench.generated_data import write_data, write_salamander
from tests.support.command import WITHOUT_AUDIO_RIGHTS

pytestmark = pytest.mark.smoke

ROOT = Path(__file__).parents[2]
# Only a benchmark that hangs waits this long.
PATIENCE_S = 600
TABLE = re.compile(r"^\|.*\|\n\|(?: --- \|)+\n((?:\|.*\|\n)*)", re.MULTILINE)


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return write_data(tmp_path_factory.mktemp("data"))


@pytest.fixture(scope="module")
def environment(tmp_path_factory, model):
    """The shipped network stands in for its rivals."""
    home = tmp_path_factory.mktemp("bench-home")
    (home / "cache").symlink_to(data_home() / "cache")
    write_salamander(home)
    for name in RIVAL_SEARCHES:
        (home / f"{name}.bin").symlink_to(WEIGHTS)
    return os.environ | {"AGOGIC_HOME": str(home), "ONSET_RIVALS": str(home)}


def quick_run(name, data, environment, log):
    """The exit status. It has a process group of its own, so that no server outlives a benchmark that hangs.

    Nothing is timed, so nothing gets real-time priority, at which a server or a peer that spins would stop the machine.
    """
    command = [*WITHOUT_AUDIO_RIGHTS, sys.executable, "-m", "bench", "--quick", data, name]
    with log.open("w") as output:
        process = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=output, process_group=0)
    try:
        return process.wait(PATIENCE_S)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGTERM)
        process.wait()
        print(log.read_text())


def manual():
    return {path: path.read_bytes() for path in ROOT.glob("docs/*") if path.is_file()}


@pytest.mark.parametrize("name", benchmark_names())
def test_it_runs_to_its_tables_and_verdicts(name, data, environment, tmp_path):
    manual_before = manual()
    assert quick_run(name, data, environment, tmp_path / "printed") == 0
    report, _ = (tmp_path / "printed").read_text().split("# Summary")
    bodies = TABLE.findall(report)
    assert bodies
    for body in bodies:
        assert body, "A table has no rows."
        assert not re.search(r"\bnan\b", body)
    assert QUICK_WARNING in report
    assert "\nnot judged: " in report
    assert manual() == manual_before
