"""Whether a take's notes lie on the beats that its file writes, and where on them."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.files.midi import MidiFile
from ...engine.music.metres import LOWERS, Grid, Metre
from ..tempo.timing import FEWEST_BEATS
from .accents import PERIODS_S, TICKS, Accents
from .beats import Chords
from .models import Placement, by_bayes

DEFAULT_BEAT_S, DEFAULT_METRE = 0.5, Metre(4, 4)
# Entered notes lie on sixteenths, twelfths or fifths of a beat, within so many beats.
EXACT_PARTS, EXACT_WITHIN, EXACT_SHARE = np.array([16, 12, 5]), 0.004, 0.8
# Notes that were played to a click gather around simpler parts, in every stretch of the take, and may all be late.
LOOSE_PARTS = np.array([1, 2, 3, 4, 6])
LEAST_GATHERING, LEAST_IN_A_STRETCH, STRETCH_CHORDS, MOST_LATENCY_S = 0.4, 0.15, 64, 0.05
SCATTER_S, LEAST_ON_BEATS = 0.025, 0.6


class FileGrid(NamedTuple):
    grid: Grid
    """From the beat of the first chord to that of the last."""
    signatures: list[Metre]
    placement: Placement
    is_exact: bool
    is_default: bool
    """4/4 at 120 BPM, which a file has when nobody chose anything."""

    @property
    def bpm(self) -> float:
        return float(60 / np.median(np.diff(self.grid.beats_s)))


def _is_exact(positions: Floats) -> np.ndarray:
    parts = positions[:, None] * EXACT_PARTS
    return (abs(parts - parts.round()) / EXACT_PARTS < EXACT_WITHIN).any(axis=1)


def _latency_beats(positions: Floats, period_s: float) -> float | None:
    """None unless they gather."""
    turns = np.exp(2j * np.pi * positions[:, None] * LOOSE_PARTS)
    means = turns.mean(axis=0)
    latencies = np.angle(means) / (2 * np.pi * LOOSE_PARTS)
    gatherings = abs(means) * (abs(latencies) * period_s < MOST_LATENCY_S) * (abs(np.angle(means)) < np.pi / 2)
    best = int(gatherings.argmax())
    stretches = np.array_split(turns[:, best] / means[best] * abs(means[best]), 1 + len(positions) // STRETCH_CHORDS)
    is_beyond_chance = gatherings[best] > max(LEAST_GATHERING, 2.8 / np.sqrt(len(positions)))
    holds = np.quantile([each.mean().real for each in stretches], 0.1) > LEAST_IN_A_STRETCH
    return float(latencies[best]) if is_beyond_chance and holds else None


def _loosely_placed(times_s: Floats, positions: Floats, periods_s: Floats, is_compound: np.ndarray) -> Placement:
    """The file says where the beats are, and the Bayesian model which rhythm was meant."""
    misses_s = ((positions[:, None] - np.arange(TICKS) / TICKS + 0.5) % 1 - 0.5) * periods_s[:, None]
    ticks = np.column_stack([np.exp(-0.5 * (misses_s / SCATTER_S) ** 2), np.full(len(times_s), 0.05)])
    periods = np.exp(-0.5 * (np.log(PERIODS_S / np.clip(periods_s, PERIODS_S[0], PERIODS_S[-1])[:, None]) / 0.05) ** 2)
    found = by_bayes(times_s, Accents(ticks, periods / 2, ticks, np.eye(2)[is_compound.astype(int)]), passes=2)
    written = (positions - found.positions % 1).round() + found.positions % 1
    is_written = found.is_written & (abs(written - positions) < 0.2)
    is_written[1:] &= written[1:] > np.maximum.accumulate(np.where(is_written, written, -1))[:-1]
    if not is_written[0]:
        written[0], is_written[0] = np.floor(positions[0] * 4) / 4, True
    return Placement(np.maximum.accumulate(np.where(is_written, written, 0)), is_written, found.subdivisions)


def file_grid(file: MidiFile, chords: Chords) -> FileGrid | None:
    """None if the notes ignore it."""
    whole = file.grid()
    if whole is None or len(whole.beats_s) < FEWEST_BEATS or np.diff(whole.beats_s).min() <= 0:
        return None
    numbers, written, times_s = np.arange(len(whole.beats_s)), file.metres(), chords.times_s
    quarters = file.quarters(whole.beats_s)
    positions = np.interp(file.quarters(chords.notes.start_s[chords.starts]), quarters, numbers)
    beats = np.minimum(positions.astype(int), len(numbers) - 2)
    periods_s, is_exact = np.diff(whole.beats_s)[beats], _is_exact(positions)
    if is_exact.mean() > EXACT_SHARE:
        nearest = np.round(240 * positions) / 240
        is_written = is_exact & (np.diff(nearest, prepend=-1) > 0) | (np.arange(len(beats)) == 0)
        placement = Placement(np.maximum.accumulate(nearest * is_written), is_written, whole.subdivisions[beats])
    else:
        positions = np.interp(file.quarters(times_s), quarters, numbers)
        if (latency := _latency_beats(positions, float(np.median(periods_s)))) is None:
            return None
        placement = _loosely_placed(times_s, positions - latency, periods_s, whole.subdivisions[beats] == 3)
    counts = np.bincount(np.round(TICKS * placement.positions[placement.is_written]).astype(int) % TICKS)
    first, last = (int(each) for each in placement.positions[[0, -1]])
    owners = np.searchsorted([start for start, _, _ in written], quarters[first : last + 1] + 1e-3) - 1
    signatures = [Metre(*written[owner][1:]) for owner in owners]
    is_countable = last - first + 1 >= FEWEST_BEATS and all(metre.lower in LOWERS for metre in signatures)
    if not is_countable or (counts[0] < LEAST_ON_BEATS * counts.max() and is_exact.mean() <= EXACT_SHARE):
        return None
    kept, subdivisions = slice(first, last + 1), np.array([each.subdivision for each in signatures])
    grid = Grid(whole.beats_s[kept], whole.positions[kept].copy(), whole.metres[kept].copy(), subdivisions)
    _as_pickup(grid, signatures)
    is_default = set(signatures) == {DEFAULT_METRE} and np.allclose(np.diff(grid.beats_s), DEFAULT_BEAT_S, atol=1e-3)
    placement = placement._replace(positions=placement.positions - first)
    return FileGrid(grid, signatures, placement, bool(is_exact.mean() > EXACT_SHARE), is_default)


def _as_pickup(grid: Grid, signatures: list[Metre]) -> None:
    """Notation programs give a pickup a signature of its own, and so the short last bar that makes up for it."""
    second = 1 + int((grid.positions[1:] == 1).argmax())
    short, full = signatures[0], signatures[second]
    if grid.positions[second] == 1 and short.beats < full.beats and short.beat_quarters == full.beat_quarters:
        grid.positions[:second] += full.beats - grid.positions[second - 1]
        grid.metres[:second], signatures[:second] = full.beats, [full] * second
        last = int(np.flatnonzero(grid.positions == 1)[-1])
        if signatures[last - 1] == full and signatures[last] == full.with_beats(full.beats - short.beats):
            grid.metres[last:], signatures[last:] = full.beats, [full] * (len(signatures) - last)
