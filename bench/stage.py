"""When the beat reaches a real OSC receiver, and how closely a real Link peer follows it."""

import json
import signal
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.ndimage import minimum_filter1d

from agogic import find_onsets
from agogic.engine.arrays import Floats
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.servers import RATE_HZ
from bench.common.targets import Targets
from tests.support.command import json_lines, running
from tests.support.drummer import changing, drummed, steady
from tests.support.jack import jack_server
from tests.support.jack_clients import client
from tests.support.private_network import private_network
from tests.support.stage import OSC_ADDRESS, link_hut, oscdump

SECONDS, BLOCK_FRAMES = Size(full=60, quick=8), Size(full=256, quick=1024)
BAR_BEATS, UNEVENNESS_S = 4, 0.01
# A callback can be late but never early, so the earliest in such a stretch tells the time.
STEADY_CLOCK_S = 0.1
# The peer is looked at for this long before each beat, from this beat of a lock on.
LOOK_S, SETTLING_BEATS = 0.1, 2
JUMP_BEATS = 0.03

OSC_TIMING, LINK_TEMPO, LINK_PHASE = "OSC, from the reported beat (ms)", "Link's tempo (BPM)", "Link's phase (ms)"


@dataclass(frozen=True)
class Take:
    """Times are by the clock on the wall."""

    strokes_s: Floats
    beats_s: Floats
    positions: Floats
    bpms: Floats
    """These three are what `listen` printed."""
    received_s: Floats
    peer: Floats
    """Rows of a time, the number of peers, a tempo and a count of beats."""


def from_nearest_s(times_s: Floats, others_s: Floats) -> Floats:
    gaps_s = times_s[:, None] - others_s
    return gaps_s[np.arange(len(times_s)), abs(gaps_s).argmin(axis=1)]


def on_the_wall_s(tape_s: Floats, blocks_begun_s: Floats, block_s: float) -> Floats:
    """By the clock of the program that played the drums, so that nothing rests on the engine's own."""
    blocks_s = block_s * np.arange(len(blocks_begun_s))
    origins_s = minimum_filter1d(blocks_begun_s - blocks_s, round(STEADY_CLOCK_S / block_s))
    return tape_s + np.interp(tape_s, blocks_s, origins_s)


def tape_start_s(onsets_s: Floats, tape: Floats, block_s: float) -> float:
    """In the engine's time. It is a whole number of blocks, by which the live onsets follow those of the tape."""
    on_tape_s = find_onsets(tape, RATE_HZ)
    rough_s = onsets_s[0] - on_tape_s[0]
    return block_s * round((rough_s - np.median(from_nearest_s(on_tape_s + rough_s, onsets_s))) / block_s)


def performed(strokes_s: Floats, block_frames: int) -> Take:
    flags = ["--no-connect", "--latency", 0, "--json", "--osc", OSC_ADDRESS, "--link"]
    with (
        tempfile.TemporaryDirectory() as folder,
        private_network() as network,
        jack_server(RATE_HZ, block_frames, waits=True) as server,
        oscdump(network) as (_, messages),
        link_hut(network, server) as (_, states),
        ThreadPoolExecutor(1) as reader,
        running("listen", *flags, env=server.environment, before=network) as engine,
    ):
        printed = reader.submit(engine.stdout.read)
        np.save(path := Path(folder, "drums.npy"), drums := drummed(strokes_s, "KSkS", rate_hz=RATE_HZ))
        with client(server, "tape", path, "agogic:in") as tape:
            begun_s = np.array(json.loads(tape.stdout.readline()))
        engine.send_signal(signal.SIGINT)
        lines = json_lines(printed.result())
    block_s = block_frames / RATE_HZ
    start_s = tape_start_s(np.array([line["time"] for line in lines if line["event"] == "onset"]), drums, block_s)
    beats = [
        (beat["time"] - start_s, beat["position"], tempo["bpm"])
        for beat, tempo in pairwise(lines)
        if beat["event"] == "beat" and beat["time"] - start_s < strokes_s[-1] + LOOK_S
    ]
    beats_s, positions, bpms = np.array(beats).T
    received_s = np.array([message.wall_s for message in messages if message.address == "/agogic/beat"])
    strokes_s, beats_s = (on_the_wall_s(times_s, begun_s, block_s) for times_s in (strokes_s, beats_s))
    return Take(strokes_s, beats_s, positions, bpms, received_s, np.array(states))


def link_errors(take: Take) -> tuple[Floats, Floats, Floats]:
    """Just before each beat: the peer's tempo against the last one shown, and how early it is, in s and whole beats."""
    read_s, _, bpms, counts = take.peer.T
    errors = []
    for index, beat_s in list(enumerate(take.beats_s))[SETTLING_BEATS:]:
        if (is_near := (read_s > beat_s - LOOK_S) & (read_s <= beat_s)).any():
            bpm = np.median(bpms[is_near])
            ahead = np.median(counts[is_near] + (beat_s - read_s[is_near]) * bpm / 60) - (take.positions[index] - 1)
            errors.append((bpm - take.bpms[index - 1], (ahead - round(ahead)) * 60 / bpm, round(ahead) % BAR_BEATS))
    bpm_errors, early_s, bar_errors = np.array(errors).T
    return bpm_errors, early_s, bar_errors


def link_jumps(take: Take) -> int:
    """Beats in which the peer's count moved by more than its tempo explains."""
    read_s, _, bpms, counts = take.peer.T
    unexplained = counts - np.cumsum(np.diff(read_s, prepend=read_s[0]) * bpms / 60)
    looks = [unexplained[(read_s > beat_s - LOOK_S) & (read_s <= beat_s)] for beat_s in take.beats_s[SETTLING_BEATS:]]
    return int((abs(np.diff([np.median(look) for look in looks if len(look)])) > JUMP_BEATS).sum())


def report(name: str, take: Take) -> dict[str, Floats]:
    """Prints the sizes of the errors, and returns them. A beat that never came is as far off as its neighbour."""
    bpm_errors, early_s, bar_errors = link_errors(take)
    late_s = -from_nearest_s(take.beats_s, take.received_s)
    errors = {
        OSC_TIMING: 1000 * abs(late_s),
        "OSC, from the drum's stroke (ms)": 1000 * abs(from_nearest_s(take.beats_s + late_s, take.strokes_s)),
        LINK_TEMPO: abs(bpm_errors),
        LINK_PHASE: 1000 * abs(early_s),
    }
    counts = f"{len(take.beats_s)} beats; Link jumped {link_jumps(take)} times"
    title = f"{name}: {counts}, and had the place in the bar at {np.mean(bar_errors == 0):.0%} of them"
    rows = [(what, *np.quantile(sizes, [0.5, 0.95, 1])) for what, sizes in errors.items()]
    table(title, ["Error of", "median", "95th percentile", "worst"], rows)
    return errors


def measure(run: Run) -> Targets:
    seconds, block_frames = run.size(SECONDS), run.size(BLOCK_FRAMES)
    rushing_s = changing([0, seconds], [112, 112 + seconds / 10])
    rushing_s += np.random.default_rng(0).normal(0, UNEVENNESS_S, len(rushing_s))
    even = report("Even drums at 126 BPM", performed(steady(126, seconds), block_frames))
    uneven = report("Uneven drums that rush from 112 BPM", performed(rushing_s, block_frames))
    return {
        "each OSC beat arrives within 5 ms of its time": max(even[OSC_TIMING].max(), uneven[OSC_TIMING].max()) < 5,
        "LinkHut has the tempo within 0.5 BPM": max(even[LINK_TEMPO].max(), uneven[LINK_TEMPO].max()) < 0.5,
        "and the phase of even drums within 10 ms, by the median": np.median(even[LINK_PHASE]) < 10,
    }
