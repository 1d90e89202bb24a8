"""What a drummer would check: how exact, how soon, how quick to follow and how steady the tempo is."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import cycle
from typing import NamedTuple

import numpy as np

from agogic import Beat, Tempo, track
from agogic.app.analysis.track import Finding, listening_plugins
from agogic.engine.arrays import Audio, Flags, Floats
from agogic.engine.chain import Chain
from agogic.engine.hosts.offline import OfflineHost
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.targets import Targets
from tests.support.drummer import BARS, KITS, changing, drummed, steady
from tests.support.memory import memory_mb

RATES_HZ = (16000, 22050, 44100, 48000, 96000)
CHANGE_S = 10.0
STRETCH_S, STRETCHES = Size(full=60, quick=5), Size(full=60, quick=2)
"""The memory is read after each stretch of drumming."""

Judge = Callable[[Floats, list[Finding]], dict[str, float]]
"""From the true beats and what was found to named measures."""


class Trial(NamedTuple):
    name: str
    audio: Callable[[], Floats]
    rate_hz: int
    beats_s: Floats
    judge: Judge


def shown(found: list[Finding]) -> Floats:
    """Rows of when a tempo was reported, the tempo and the beats in its bar. Both are 0 without a lock."""
    rows = [(each.at_s, each.bpm or 0, each.beats_per_bar or 0) for each in found if isinstance(each, Tempo)]
    return np.array([*rows[1:], *[(np.inf, 0, 0)] * (len(rows) == 1)])


def right_from_s(rows: Floats, is_right: Flags) -> float:
    return float(np.append(rows[:, 0], np.inf)[np.flatnonzero(~is_right).max(initial=-1) + 1])


def judge_steady(beats_s: Floats, found: list[Finding]) -> dict[str, float]:
    rows, bpm = shown(found), 60 / (beats_s[1] - beats_s[0])
    beats = [each for each in found if isinstance(each, Beat) and each.time_s < beats_s[-1]]
    return {
        "Lock, s": rows[0, 0] - beats_s[0],
        "Error of any number shown, BPM": abs(rows[:, 1] - bpm).max(),
        "Signed mean error, BPM": (rows[:, 1] - bpm).mean(),
        "Error of any beat, ms": 1000 * max((abs(beats_s - each.time_s).min() for each in beats), default=np.inf),
        "Beat reported after its time, ms": 1000 * max((each.at_s - each.time_s for each in beats), default=np.inf),
    }


def judge_step(beats_s: Floats, found: list[Finding]) -> dict[str, float]:
    rows, bpm = shown(found), 60 / (beats_s[-1] - beats_s[-2])
    return {
        "Within 4 % after a step of 30 %, s": right_from_s(rows, abs(rows[:, 1] / bpm - 1) < 0.04)
        - beats_s[beats_s > CHANGE_S][0]
    }


def judge_ramp(beats_s: Floats, found: list[Finding]) -> dict[str, float]:
    rows = shown(found)
    return {
        "Error in a change of 25 % over 15 s, %": 100
        * abs(rows[:, 1] / np.interp(rows[:, 0], beats_s[1:], 60 / np.diff(beats_s)) - 1).max()
    }


def judge_metre(beats_s: Floats, found: list[Finding]) -> dict[str, float]:
    beats = [each for each in found if isinstance(each, Beat)]
    numbers = np.array([abs(beats_s - each.time_s).argmin() - 20 for each in beats])
    is_right = (np.array([each.position for each in beats]) == numbers % 3 + 1) | (numbers == numbers.max(initial=0))
    rows = shown(found)
    settled_s = max(
        right_from_s(rows, rows[:, 2] == 3), right_from_s(np.array([[each.at_s] for each in beats]), is_right)
    )
    return {"From 4/4 to 3/4, bars": (settled_s - beats_s[20]) / (beats_s[3] - beats_s[0])}


def judge_hats(beats_s: Floats, found: list[Finding]) -> dict[str, float]:
    return {"Error as hi-hats come and go, %": 100 * abs(shown(found)[:, 1] * (beats_s[1] - beats_s[0]) / 60 - 1).max()}


def judge_stop(beats_s: Floats, found: list[Finding]) -> dict[str, float]:
    last_s = max((each.time_s for each in found if isinstance(each, Beat)), default=np.inf)
    return {"Last beat after the last stroke, bars": (last_s - beats_s[-1]) / (beats_s[4] - beats_s[0])}


def trials() -> Iterator[Trial]:
    rates_hz, kits, fours = cycle(RATES_HZ), cycle(range(KITS)), cycle(["rock", "accented", "rock", "one kick"])

    def trial(
        judge: Judge,
        bpm: float,
        beats_s: Floats,
        strokes: str = "",
        hats: int | list[int] = 2,
        seconds: float | None = None,
    ) -> Trial:
        rate_hz, kit, strokes = next(rates_hz), next(kits), strokes or BARS[next(fours)]
        audio = partial(drummed, beats_s, strokes, hats, rate_hz, kit, seconds)
        return Trial(
            f"{judge.__name__} {bpm:g} BPM {strokes[:4]} hats {np.max(hats)} kit {kit}",
            audio,
            rate_hz,
            beats_s,
            judge,
        )

    for bpm in np.linspace(60, 180, 19).round(1):
        for hats in (0, 1, 2):
            yield trial(judge_steady, bpm, steady(bpm, 12), hats=hats)
    for bpm in (62, 75, 90, 100, 115, 135):
        for before, after in ((bpm, 1.3 * bpm), (1.3 * bpm, bpm), (bpm / 0.7, bpm)):
            yield trial(
                judge_step, before, changing((0, CHANGE_S, CHANGE_S + 0.001, 20), (before, before, after, after))
            )
        for before, after in ((bpm, 1.25 * bpm), (1.25 * bpm, bpm)):
            yield trial(judge_ramp, before, changing((0, 6, 21, 24), (before, before, after, after)))
    for bpm in (70, 85, 100, 120, 140, 170):
        for bar in ("rock", "accented", "one kick"):
            yield trial(judge_metre, bpm, steady(bpm, 44.1 * 60 / bpm), 5 * BARS[bar] + 9 * BARS["waltz"])
        for coming_and_going in ([0] * 16 + [2] * 16, [4 if bpm < 130 else 2] * 16 + [0] * 16):
            yield trial(judge_hats, bpm, steady(bpm, 64 * 60 / bpm), hats=coming_and_going)
        yield trial(judge_stop, bpm, steady(bpm, 9), seconds=18)


def judged(trial: Trial) -> dict[str, float]:
    return trial.judge(trial.beats_s, list(track(trial.audio(), trial.rate_hz)))


def memory_while_listening_mb(stretch_s: int, stretches: int) -> tuple[float, float]:
    """After the first stretch and after the last, of drums that change their tempo but never stop."""
    beats_s = changing((0, stretch_s / 2, stretch_s), (100, 130, 100))
    stretch, sizes_mb = drummed(beats_s, seconds=stretch_s)[:, None], []

    def drumming() -> Iterator[Audio]:
        for _ in range(stretches):
            yield stretch
            sizes_mb.append(memory_mb(os.getpid())["anonymous"])

    found = OfflineHost(Chain(listening_plugins(None), 22050)).listen(drumming())
    print(f"{sum(isinstance(each, Beat) for each in found)} beats in {stretch_s * stretches} s")
    return sizes_mb[0], sizes_mb[-1]


LIMITS = {
    "Lock, s": 4,
    "Error of any number shown, BPM": 0.3,
    "Signed mean error, BPM": 0.1,
    "Error of any beat, ms": 20,
    "Beat reported after its time, ms": 0,
    "Within 4 % after a step of 30 %, s": 4,
    "Error in a change of 25 % over 15 s, %": 4,
    "From 4/4 to 3/4, bars": 4,
    "Error as hi-hats come and go, %": 1,
    "Last beat after the last stroke, bars": 2,
}


def measure(run: Run) -> Targets:
    stretch_s, stretches, chosen = run.size(STRETCH_S), run.size(STRETCHES), list(trials())
    if run.is_quick:
        chosen = list({trial.judge: trial for trial in chosen}.values())  # The last of each kind is the shortest.
    with ProcessPoolExecutor() as pool:
        memory = pool.submit(memory_while_listening_mb, stretch_s, stretches)
        results = dict(zip([trial.name for trial in chosen], pool.map(judged, chosen), strict=True))
    rows, targets = [], {}
    for quantity, limit in LIMITS.items():
        values = {name: float(result[quantity]) for name, result in results.items() if quantity in result}
        rows.append((quantity, len(values), float(np.median([*values.values()])), max(values.values()), limit))
        missed = [f"{name}: {value:.2f}" for name, value in values.items() if value > limit]
        targets[f"{quantity}: at most {limit} in every trial {missed or ''}".strip()] = not missed
    table("Drums", ["", "Trials", "Median", "Worst", "Limit"], rows)
    first_mb, last_mb = memory.result()
    table("Memory, MB", [f"After {stretch_s} s", f"After {stretch_s * stretches} s"], [(first_mb, last_mb)])
    return targets | {"no more memory after an hour, to 1 MB": last_mb < first_mb + 1}
