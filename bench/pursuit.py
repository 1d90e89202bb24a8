"""Matching pursuit at the paper's settings on one core, beside a plain NumPy pursuit."""

import time

import numpy as np
import soundfile

from agogic.bindings.library import INSTRUCTION_SETS
from agogic.bindings.pursuit import Pursuit
from agogic.engine.arrays import Floats
from agogic.engine.dsp.resampling import ANALYSIS_RATE_HZ
from agogic.plugins.onsets.atoms import HOP
from bench.common.report import table
from bench.common.run import Run
from bench.common.targets import Targets
from tests.support.gabor import FRAME, exact_residual, rebuild
from tests.support.measures import decibels

ATOMS, CLIP_S, CHECKED_FRAME = 80, 3, 300


def measure(run: Run) -> Targets:
    paths = run.files("evaluate/beats-gtzan/*.ogg")[::5]
    clips = [soundfile.read(path, frames=CLIP_S * ANALYSIS_RATE_HZ, dtype="float32")[0] for path in paths]
    frames = [clip[CHECKED_FRAME * HOP :][:FRAME].astype(float) for clip in clips]

    def explained_db(residuals: list[Floats]) -> float:
        return float(np.mean([decibels(frame) - decibels(rest) for frame, rest in zip(frames, residuals, strict=True)]))

    exact_residual(frames[0], 1)  # Builds its dictionary.
    started = time.process_time()
    residuals = [exact_residual(frame, ATOMS) for frame in frames]
    exact_speed = len(frames) * HOP / ANALYSIS_RATE_HZ / (time.process_time() - started)
    results = {"NumPy, exact": (exact_speed, explained_db(residuals))}
    for isa in INSTRUCTION_SETS:
        pursuit, started = Pursuit(isa=isa), time.process_time()
        atoms = [pursuit.decompose(clip, HOP, ATOMS) for clip in clips]
        speed = sum(map(len, atoms)) * HOP / ANALYSIS_RATE_HZ / (time.process_time() - started)
        residuals = [frame - rebuild(found[CHECKED_FRAME]) for frame, found in zip(frames, atoms, strict=True)]
        results[isa] = (speed, explained_db(residuals))

    rows = [(name, speed, round(speed / exact_speed), db) for name, (speed, db) in results.items()]
    table("Pursuit", ["kernel", "times real time", "times NumPy", "signal over residual, dB"], rows)
    return {
        "at least 50 times real time": results[INSTRUCTION_SETS[-1]][0] >= 50,
        "all kernels are within 0.1 dB of exact pursuit": np.ptp([db for _, db in results.values()]) < 0.1,
    }
