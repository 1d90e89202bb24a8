"""The rest of the stage: liblo's `oscdump` and Ableton's `LinkHut`, each in a private network."""

import re
import subprocess
import threading
import time
from contextlib import contextmanager
from typing import NamedTuple

from tests.support.waiting import eventually

OSC_PORT = 9000
OSC_ADDRESS = f"127.0.0.1:{OSC_PORT}"
NTP_TO_UNIX_S = 2208988800


class OscMessage(NamedTuple):
    wall_s: float
    """By `time.time`, as the receiver stamped it."""
    address: str
    value: float


class LinkState(NamedTuple):
    wall_s: float
    peers: int
    bpm: float
    beats: float


@contextmanager
def _reading(command, parse, env=None):
    """Yields the process, and a list that grows by what `parse` makes of each line."""
    parsed = []

    def read():
        """In bytes, since a text stream holds back a line that ends in a carriage return until the next one comes."""
        rest = b""
        while chunk := process.stdout.read1():
            *lines, rest = re.split(rb"[\r\n]", rest + chunk)
            parsed.extend(filter(None, (parse(line.decode()) for line in lines)))

    with subprocess.Popen(command, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        reader = threading.Thread(target=read)
        reader.start()
        try:
            yield process, parsed
        finally:
            process.kill()
            reader.join()


def _osc_message(line):
    stamp, address, _, value = line.split()
    seconds, fraction = (int(part, 16) for part in stamp.split("."))
    return OscMessage(seconds - NTP_TO_UNIX_S + fraction / 2**32, address, float(value))


def _link_state(line):
    match [cell.strip() for cell in line.split("|")]:
        case ["yes", peers, _, _, bpm, beats, _]:
            return LinkState(time.time(), int(peers), float(bpm), float(beats))
    return None


@contextmanager
def oscdump(network):
    """Yields the process, and its messages."""
    with _reading([*network, "oscdump", "-L", str(OSC_PORT)], _osc_message) as started:
        yield started


@contextmanager
def link_hut(network, server):
    """Yields the process, and the states that it prints, about 100 a second. It has bars of four."""
    with _reading([*network, "LinkHut"], _link_state, server.environment) as (process, states):
        press(process, "a")
        eventually(lambda: states)
        yield process, states
        press(process, "q")  # A server that waits would stall on a killed client.
        process.wait(30)


def press(hut, keys):
    hut.stdin.write(keys.encode())
    hut.stdin.flush()
