"""The Pythons of other systems, which conda-forge has as plain archives."""

import subprocess
from pathlib import Path

CACHE = Path(__file__).parents[2] / "build" / "conda-forge"
PYTHON_VERSION = "3.11"


def python_for(platform):
    """Its folder. `platform` is as conda has it, such as "win-64"."""
    folder = CACHE / platform
    if not (folder / "complete").exists():
        command = ["micromamba", "create", "--yes", "--quiet", "--root-prefix", CACHE / f"{platform}-packages"]
        command += ["--prefix", folder, "--platform", platform, "--override-channels", "--channel", "conda-forge"]
        result = subprocess.run([*command, f"python={PYTHON_VERSION}"], capture_output=True, text=True, timeout=900)
        assert result.returncode == 0, result.stdout + result.stderr
        (folder / "complete").touch()
    return folder
