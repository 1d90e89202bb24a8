"""Half an hour of dense, pedalled playing from a JACK client, with style, tracking, a recording and the panel.

FluidSynth plays the same notes on the same server at the same time.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing
from itertools import count, takewhile
from pathlib import Path

import numpy as np
import soundfile

from agogic.engine.events import message_bytes
from agogic.engine.files.midi import MidiFile
from agogic.offline.corpora.library import default_corpus
from bench.report import PERFORMANCE, data_folder, require, table
from tests.support.jack import jack_server
from tests.support.memory import memory_mb
from tests.support.panel import PHONE, PageSocket, chromium, opened, until, with_panel

RATE_HZ, BLOCK_FRAMES, MINUTES, SETTLING_S = 48000, 128, float(os.environ.get("SOAK_MINUTES", 30)), 25
SOUND_FONT = "/usr/share/sounds/sf2/FluidR3_GM.sf2"


def send_notes() -> None:
    """Through RtMidi, whose callback is not Python's and so makes no dropouts of its own."""
    import rtmidi

    score, port = MidiFile(data_folder() / PERFORMANCE).score, rtmidi.MidiOut(rtmidi.API_UNIX_JACK, "pianist")
    port.open_virtual_port("keys")
    print(flush=True)
    input()
    started, struck, down = time.monotonic(), 0, set()
    timed = (
        (turn * score.end_s + time_s, message)
        for turn in count()
        for time_s, message in zip(score.times_s, score.messages.tolist(), strict=True)
    )
    for time_s, message in takewhile(lambda each: each[0] < 60 * MINUTES, timed):
        time.sleep(max(0, started + time_s - time.monotonic()))
        port.send_message(message_bytes(message))
        if message[0] & 0xE0 == 0x80:
            is_strike = message[0] >= 0x90 and message[2] > 0
            struck += is_strike
            (down.add if is_strike else down.discard)((message[0] & 0x0F, message[1]))
    # Only what a player would do: an all-notes-off would hide a stuck voice.
    for message in [
        *((0x80 | channel, key, 0) for channel, key in down),
        *((0xB0, pedal, 0) for pedal in (64, 66, 67)),
    ]:
        port.send_message(message)
    print(struck, flush=True)
    input()


def stolen_s() -> float:
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def soak(folder: Path) -> None:
    flags = [
        "--midi",
        "pianist",
        "--style",
        "dramatic",
        "--record",
        folder / "a.flac",
        "--stats",
        folder / "stats.json",
    ]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    fluid = f"fluidsynth -a jack -m jack -j -r {RATE_HZ} -o audio.jack.id=fluid -o midi.jack.id=fluid".split()
    with jack_server(RATE_HZ, BLOCK_FRAMES) as server, chromium() as browser, ExitStack() as stack:
        env = server.environment
        pianist, peer = (
            stack.enter_context(subprocess.Popen(command, env=env, **pipes))
            for command in ([sys.executable, "-m", "bench.soak", sys.argv[1], "--pianist"], [*fluid, SOUND_FONT])
        )
        stack.callback(pianist.kill), stack.callback(peer.kill)
        pianist.stdout.readline()
        until(
            lambda: (
                not subprocess.run(
                    ["jack_connect", "pianist:keys", "fluid:midi_00"], env=env, capture_output=True
                ).returncode
            )
        )
        with with_panel("play", *flags, env=env) as engine, opened(browser, engine.url, PHONE):
            server.log()
            stolen, sizes = stolen_s(), []
            print(file=pianist.stdin, flush=True)
            for _ in range(round(6 * MINUTES)):
                time.sleep(10)
                sizes.append([memory_mb(process.pid)["anonymous"] for process in (engine, peer)])
            struck = int(pianist.stdout.readline())
            log, stolen = server.log(), stolen_s() - stolen
            time.sleep(SETTLING_S)
            with closing(PageSocket(engine.port)) as page:
                voices = page.state()["voices"]
    stats, sixths = json.loads((folder / "stats.json").read_text()), np.array_split(np.array(sizes), 6)
    late = Counter(re.findall(r"client = (\S+) was not finished", log))
    rows = [
        ("Cycles in which the server found it unfinished", late["agogic"], late["fluid"]),
        *((f"Anonymous MB, sixth {n + 1}", *np.median(part, axis=0)) for n, part in enumerate(sixths)),
        ("Notes sent", struck, struck),
        *((name, value, "") for name, value in stats.items()),
        ("Voices left", voices, ""),
        (
            "Recorded frames over made ones",
            soundfile.info(folder / "a.flac").frames / BLOCK_FRAMES / stats["blocks"],
            "",
        ),
        ("Seconds that the host stole", stolen, ""),
        ("All who were unfinished", dict(late), ""),
    ]
    table(f"{MINUTES:g} minutes on {default_corpus()}", ["", "Agogic", "FluidSynth"], rows)
    require(
        {
            "memory is flat": np.median(sixths[-1][:, 0]) < np.median(sixths[1][:, 0]) + 5,
            "every note came, and no voice is stuck": stats["notes"] == struck and voices == 0,
            "the engine misses no block": stats["late_blocks"] == stats["dropped"] == 0,
        }
    )


if __name__ == "__main__":
    if "--pianist" in sys.argv:
        send_notes()
    else:
        with tempfile.TemporaryDirectory() as name:
            soak(Path(name))
