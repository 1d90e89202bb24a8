"""For the tests that cannot run on every system."""

import os
import shutil
import sys

import pytest

IS_WINDOWS = sys.platform == "win32"


def not_on_windows(lacking):
    return pytest.mark.skipif(IS_WINDOWS, reason=f"Windows has no {lacking}")


needs_ffmpeg = pytest.mark.skipif(not (shutil.which("ffmpeg") or os.environ.get("CI")), reason="needs ffmpeg")
needs_links = not_on_windows("symbolic links for an ordinary user")
needs_names_in_bytes = not_on_windows("file names that are not Unicode")
