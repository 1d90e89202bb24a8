"""Which modules a program loads."""

import subprocess
import sys

SLOW_TO_IMPORT = {"numba", "matplotlib", "aiohttp", "scipy.fft", "scipy.ndimage", "scipy.sparse", "scipy.special"}


def loaded_after(code, **options):
    command = [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
    assert result.returncode == 0, result.stderr
    return set(result.stdout.splitlines()[-1].split())
