"""What a drummer would check: how exact, how soon, how quick to follow and how steady the tempo is."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import cycle
from typing import NamedTuple

import numpy as np

from agogic.app.analysis.track import listening_plugins
from agogic.app.api import Beat, Tempo, track
from agogic.engine.chain import Chain
from agogic.engine.hosts.offline import OfflineHost
from bench.report import require, table
from tests.support.drummer import BARS, KITS, changing, drummed, steady
from tests.support.memory import memory_mb

RATES_HZ = (16000, 22050, 44100, 48000, 96000)
CHANGE_S = 10.0


class Trial(NamedTuple):
    name: str
    audio: Callable[[], np.ndarray]
    rate_hz: int
    judge: Callable[[list], dict[str, float]]


def shown(found: list) -> np.ndarray:
    """Rows of when a tempo was reported, the tempo and the beats in its bar. Both are 0 without a lock."""
    rows = [(each.at_s, each.bpm or 0, each.beats_per_bar or 0) for each in found if isinstance(each, Tempo)]
    return np.array([*rows[1:], *[(np.inf, 0, 0)] * (len(rows) == 1)])


def right_from_s(rows: np.ndarray, is_right: np.ndarray) -> float:
    return float(np.append(rows[:, 0], np.inf)[np.flatnonzero(~is_right).max(initial=-1) + 1])


def judge_steady(beats_s: np.ndarray, found: list) -> dict[str, float]:
    rows, bpm = shown(found), 60 / (beats_s[1] - beats_s[0])
    beats = [each for each in found if isinstance(each, Beat) and each.time_s < beats_s[-1]]
    return {
        "Lock, s": rows[0, 0] - beats_s[0],
        "Error of any number shown, BPM": abs(rows[:, 1] - bpm).max(),
        "Signed mean error, BPM": (rows[:, 1] - bpm).mean(),
        "Error of any beat, ms": 1000 * max((abs(beats_s - each.time_s).min() for each in beats), default=np.inf),
        "Beat reported after its time, ms": 1000 * max((each.at_s - each.time_s for each in beats), default=np.inf),
    }


def judge_step(beats_s: np.ndarray, found: list) -> dict[str, float]:
    rows, bpm = shown(found), 60 / (beats_s[-1] - beats_s[-2])
    return {
        "Within 4 % after a step of 30 %, s": right_from_s(rows, abs(rows[:, 1] / bpm - 1) < 0.04)
        - beats_s[beats_s > CHANGE_S][0]
    }


def judge_ramp(beats_s: np.ndarray, found: list) -> dict[str, float]:
    rows = shown(found)
    return {
        "Error in a change of 25 % over 15 s, %": 100
        * abs(rows[:, 1] / np.interp(rows[:, 0], beats_s[1:], 60 / np.diff(beats_s)) - 1).max()
    }


def judge_metre(beats_s: np.ndarray, found: list) -> dict[str, float]:
    beats = [each for each in found if isinstance(each, Beat)]
    numbers = np.array([abs(beats_s - each.time_s).argmin() - 20 for each in beats])
    is_right = (np.array([each.position for each in beats]) == numbers % 3 + 1) | (numbers == numbers.max(initial=0))
    rows = shown(found)
    settled_s = max(
        right_from_s(rows, rows[:, 2] == 3), right_from_s(np.array([[each.at_s] for each in beats]), is_right)
    )
    return {"From 4/4 to 3/4, bars": (settled_s - beats_s[20]) / (beats_s[3] - beats_s[0])}


def judge_hats(beats_s: np.ndarray, found: list) -> dict[str, float]:
    return {"Error as hi-hats come and go, %": 100 * abs(shown(found)[:, 1] * (beats_s[1] - beats_s[0]) / 60 - 1).max()}


def judge_stop(beats_s: np.ndarray, found: list) -> dict[str, float]:
    last_s = max((each.time_s for each in found if isinstance(each, Beat)), default=np.inf)
    return {"Last beat after the last stroke, bars": (last_s - beats_s[-1]) / (beats_s[4] - beats_s[0])}


def trials() -> Iterator[Trial]:
    rates_hz, kits, fours = cycle(RATES_HZ), cycle(range(KITS)), cycle(["rock", "accented", "rock", "one kick"])

    def trial(
        judge: Callable,
        bpm: float,
        beats_s: np.ndarray,
        strokes: str = "",
        hats: object = 2,
        seconds: float | None = None,
    ) -> Trial:
        rate_hz, kit, strokes = next(rates_hz), next(kits), strokes or BARS[next(fours)]
        audio = partial(drummed, beats_s, strokes, hats, rate_hz, kit, seconds)
        return Trial(
            f"{judge.__name__} {bpm:g} BPM {strokes[:4]} hats {np.max(hats)} kit {kit}",
            audio,
            rate_hz,
            partial(judge, beats_s),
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
        for hats in ([0] * 16 + [2] * 16, [4 if bpm < 130 else 2] * 16 + [0] * 16):
            yield trial(judge_hats, bpm, steady(bpm, 64 * 60 / bpm), hats=hats)
        yield trial(judge_stop, bpm, steady(bpm, 9), seconds=18)


def run(trial: Trial) -> dict[str, float]:
    return trial.judge(list(track(trial.audio(), trial.rate_hz)))


def memory_in_an_hour_mb() -> tuple[float, float]:
    """After the first minute and after the last, of drums that change their tempo but never stop."""
    minute, sizes_mb = drummed(changing((0, 30, 60), (100, 130, 100)), seconds=60)[:, None], []

    def minutes() -> Iterator[np.ndarray]:
        for _ in range(60):
            yield minute
            sizes_mb.append(memory_mb(os.getpid())["anonymous"])

    beats = sum(isinstance(each, Beat) for each in OfflineHost(Chain(listening_plugins(None), 22050)).listen(minutes()))
    print(f"{beats} beats in the hour")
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

if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        memory = pool.submit(memory_in_an_hour_mb)
        results = dict(zip([trial.name for trial in trials()], pool.map(run, trials()), strict=True))
    rows, targets = [], {}
    for measure, limit in LIMITS.items():
        values = {name: float(result[measure]) for name, result in results.items() if measure in result}
        rows.append((measure, len(values), float(np.median([*values.values()])), max(values.values()), limit))
        missed = [f"{name}: {value:.2f}" for name, value in values.items() if value > limit]
        targets[f"{measure}: at most {limit} in every trial {missed or ''}"] = not missed
    table("Drums", ["", "Trials", "Median", "Worst", "Limit"], rows)
    first_mb, last_mb = memory.result()
    table("Memory, MB", ["After a minute", "After an hour"], [(first_mb, last_mb)])
    require(targets | {"no more memory after an hour, to 1 MB": last_mb < first_mb + 1})
