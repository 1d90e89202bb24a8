"""A network namespace with nothing but loopback. Link multicasts, so it is enabled nowhere else."""

import subprocess
from contextlib import contextmanager
from pathlib import Path

from tests.support.command import IS_ROOT


@contextmanager
def private_network():
    """Yields the words that put a command into it."""
    as_user = not IS_ROOT
    making = ["unshare", "--net", *["--map-current-user", "--keep-caps"] * as_user]
    script = "ip link set lo up && echo ready && read -r _"
    with subprocess.Popen([*making, "sh", "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if holder.stdout.readline() != b"ready\n":
            raise RuntimeError("This system does not let the user make a network namespace.")
        assert Path(f"/proc/{holder.pid}/ns/net").readlink() != Path("/proc/self/ns/net").readlink()
        yield ["nsenter", f"--target={holder.pid}", "--net", *["--user", "--preserve-credentials"] * as_user]
