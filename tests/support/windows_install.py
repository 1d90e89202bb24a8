"""Agogic under Wine, in a clone of the project, installed by the README's commands for PowerShell."""

import hashlib
import os
import re
import shlex
import shutil
import tomllib
from itertools import takewhile
from pathlib import Path

from tests.support.checkout import copy_checkout
from tests.support.manual import PAGES, ROOT
from tests.support.wine import PROFILE, PYTHON, windows_path

CLONE = PROFILE / "Agogic"
SCRIPTS = CLONE / ".venv" / "Scripts"
PIP_LOG = PROFILE / "pip.log"
DATA_HOME = PROFILE / "AppData" / "Local" / "agogic"
FORMAT_HEADERS = Path(os.environ.get("AGOGIC_DPF") or "/usr/share/dpf")
NOT_INSTALLED = ("tests", "docs", "bench", "training", "README.md", "Makefile", "tools")
# Wine starts a compiler slowly, and Zig's first build starts it for each file of the C library.
INSTALL_PATIENCE_S = 3600


def powershell_lines():
    """Those of the README's first block: what installs, and then the words after each `agogic`."""
    block = re.search(r"```powershell\n(.*?)```", PAGES["README.md"], re.DOTALL)[1]
    lines = [line.partition(" #")[0].strip() for line in block.splitlines()]
    installing = list(takewhile(lambda line: not line.startswith("agogic "), lines))
    return installing, [shlex.split(line)[1:] for line in lines[len(installing) :]]


def install(system):
    """Leaves `agogic` on the path, with no data. An earlier install of the same sources is kept."""
    shutil.rmtree(DATA_HOME, ignore_errors=True)
    CLONE.mkdir(exist_ok=True)
    for old in set(CLONE.iterdir()) - {SCRIPTS.parent}:
        shutil.rmtree(old) if old.is_dir() else old.unlink()
    lines, stamp = powershell_lines()[0], SCRIPTS.parent / "installed-from"
    fingerprint = _fingerprint(lines, copy_checkout(CLONE))
    is_current = stamp.exists() and stamp.read_text() == fingerprint
    stamp.unlink(missing_ok=True)
    system.environment["AGOGIC_DPF"] = windows_path(FORMAT_HEADERS)
    for line in lines:
        # PowerShell does not run under Wine 8, so this stands in for it.
        if added := re.fullmatch(r'\$env:Path = "\$PWD(\\[^;]+);\$env:Path"', line):
            system.environment["WINEPATH"] = windows_path(CLONE) + added[1]
        elif not is_current:
            program, *arguments = line.split()
            found = PYTHON if program == "py" else CLONE / (program.replace("\\", "/") + ".exe")
            PIP_LOG.write_bytes(b"")
            logged = {"PIP_LOG": windows_path(PIP_LOG)}
            system.output_of(found, *arguments, env=logged, cwd=CLONE, patience_s=INSTALL_PATIENCE_S)
    if not is_current:
        system.output_of(SCRIPTS / "pip.exe", "install", *_test_tools(), patience_s=INSTALL_PATIENCE_S)
    stamp.write_text(fingerprint)


def compilers_words():
    """pip hides them when only the plug-in fails."""
    return PIP_LOG.read_text("utf-8").partition("running build_ext")[2][:6000]


def _test_tools():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    unused = ("build", "mypy", "ruff", "ziglang")
    return [each for each in extras["test"] + extras["hosts"] if not each.startswith(unused)]


def _fingerprint(lines, names):
    digest = hashlib.sha256(repr(lines).encode())
    for name in names:
        if not name.startswith(NOT_INSTALLED):
            digest.update(name.encode() + (CLONE / name).read_bytes())
    return digest.hexdigest()
