"""A private JACK server with no sound card behind it: real ports and a real clock."""

import ctypes.util
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

# In CI a missing package must fail the tests, not skip them.
CAN_RUN = bool(os.environ.get("CI") or (shutil.which("jackd") and ctypes.util.find_library("portaudio")))

PROBE = """
import ctypes, ctypes.util, sys
jack, no_start_server = ctypes.CDLL(ctypes.util.find_library("jack")), 1
jack.jack_client_open.restype = ctypes.c_void_p
client = jack.jack_client_open(b"probe", no_start_server, None)
sys.exit(jack.jack_client_close(ctypes.c_void_p(client)) if client else 1)
"""


@contextmanager
def jack_server(rate_hz=48000, block_frames=128, *, waits=False, is_real_time=True):
    """Yields the server. Its `environment` points clients at it, and `log()` is what it has printed.

    A server that `waits` holds its cycle for a late client, so that a busy machine loses time but no sound.
    """
    _discard_abandoned_metadata()
    # JACK keeps a table of eight server names, and frees a dead server's entry only when the name is used again.
    for name in (f"agogic-test-{number}" for number in range(3)):
        environment = os.environ | {"JACK_DEFAULT_SERVER": name, "JACK_NO_AUDIO_RESERVATION": "1"}
        if not _answers(environment):
            break
    with tempfile.NamedTemporaryFile("r") as log:
        command = [
            "jackd",
            "-n",
            name,
            "-R" if is_real_time else "-r",
            *["-S", "-t", "2000"] * waits,
            "-d",
            "dummy",
            "-r",
            str(rate_hz),
            "-p",
            str(block_frames),
        ]
        with Path(log.name).open("a") as output:
            server = subprocess.Popen(command, env=environment, stdout=output, stderr=output)
        server.environment, server.log = environment, log.read
        try:
            deadline = time.monotonic() + 20
            while not _answers(environment):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"jackd did not start:\n{log.read()}")
                time.sleep(0.1)
            yield server
        finally:
            server.terminate()
            try:
                server.wait(10)
            except subprocess.TimeoutExpired:
                server.kill()
                server.wait()


def _discard_abandoned_metadata():
    """All of a user's servers share one database. A client killed while holding its lock would hang every later one."""
    if sys.platform == "linux" and not any(_is_jack_server(process) for process in Path("/proc").glob("[0-9]*")):
        shutil.rmtree(f"/dev/shm/jack_db-{os.getuid()}", ignore_errors=True)


def _is_jack_server(process):
    with suppress(OSError):  # It has just ended.
        return (process / "comm").read_bytes().startswith(b"jackd")
    return False


def _answers(environment):
    """Asks through the library, since not every system's JACK comes with its command-line tools."""
    return (
        subprocess.run([sys.executable, "-c", PROBE], env=environment, capture_output=True, timeout=20).returncode == 0
    )
