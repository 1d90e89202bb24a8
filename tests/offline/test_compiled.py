"""Each run is a process of its own, as each command is."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
from agogic.offline.compiled import compiled_if

def double(number):
    return 2 * number

double = compiled_if(True, double)
print(double(21), "loaded" if double.stats.cache_hits else "compiled")
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment |= {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home" / "cache")}
    return lambda: subprocess.check_output([sys.executable, "program.py"], cwd=tmp_path, env=environment, text=True)


def test_only_the_first_run_compiles(run):
    assert (run(), run()) == ("42 compiled\n", "42 loaded\n")


def test_it_runs_where_no_cache_can_be_written(run, tmp_path):
    # Files in place of the folders stop even an administrator.
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    assert run() == "42 compiled\n"
