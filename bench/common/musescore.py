"""MuseScore 3, with no window."""

import os
import re
import subprocess
import tempfile
from pathlib import Path

COMPLAINT = re.compile(r"not a valid|validat|corrupt|incomplete|error", re.IGNORECASE)


def _run(source: Path, result: Path) -> subprocess.CompletedProcess[str]:
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": home, "XDG_RUNTIME_DIR": home}
        command = ["musescore3", "--no-synthesizer", "--no-midi", "-o", str(result), str(source)]
        return subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace")


def converted(source: Path, result: Path) -> Path:
    """To the format that the result's name ends in."""
    _run(source, result).check_returncode()
    return result


def complaints(score: Path) -> list[str]:
    """It checks a file against MusicXML's schema, and then that every voice fills its bar."""
    with tempfile.TemporaryDirectory() as folder:
        done = _run(score, Path(folder, "opened.mscx"))
    found = [line for line in done.stderr.splitlines() if COMPLAINT.search(line)]
    return found or [f"it ended with status {done.returncode}"] * bool(done.returncode)
