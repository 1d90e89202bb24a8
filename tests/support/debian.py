"""Debian's packages, unpacked beside the system's instead of installed, for those that would replace them."""

import platform
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.locks import locked

CACHE = Path(__file__).parents[2] / "build" / "debian"
LIBRARIES = f"usr/lib/{platform.machine()}-linux-gnu"


def release():
    """Such as "bookworm", or None on another system."""
    facts = platform.freedesktop_os_release()
    return facts.get("VERSION_CODENAME") if facts["ID"] == "debian" else None


def unpacked(*packages, backports=False):
    """The root folder of these, and of whatever they need that is not installed. It takes no rights."""
    root = CACHE / (packages[0] + "-backports" * backports)
    with locked(CACHE / "lock"):
        if not root.exists():
            with TemporaryDirectory(dir=CACHE) as work:
                for archive in _download(packages, backports, Path(work)):
                    _run("dpkg-deb", "--extract", archive, Path(work, "root"))
                Path(work, "root").rename(root)
    return root


def _download(packages, backports, work):
    mirrors = _run("apt-get", "indextargets", "--no-release-info", "--format", "$(RELEASE) $(REPO_URI)").splitlines()
    sources = {tuple(line.split()) for line in mirrors if line.startswith(release())}
    sources |= {(f"{suite}-backports", mirror) for suite, mirror in sources if suite == release() and backports}
    (work / "sources.list").write_text("".join(f"deb {mirror} {suite} main\n" for suite, mirror in sorted(sources)))
    for folder in ("lists", "archives"):
        (work / folder / "partial").mkdir(parents=True)
    settings = {"Dir::Etc::SourceList": work / "sources.list", "Dir::Etc::SourceParts": "-", "Dir::Cache": work}
    settings |= {"Dir::State::Lists": work / "lists", "Debug::NoLocking": 1, "Acquire::Retries": 3}
    apt = ["apt-get", "-qq", *(f"-o{name}={value}" for name, value in settings.items())]
    _run(*apt, "update")
    suite = ["--target-release", f"{release()}-backports"] * backports
    _run(*apt, "install", "--download-only", "--reinstall", "--no-install-recommends", *suite, *packages)
    return sorted((work / "archives").glob("*.deb"))


def _run(*command):
    result = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert result.returncode == 0, result.stderr
    return result.stdout
